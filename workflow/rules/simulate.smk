RUN = RuleInputs(PLAN, "runs")


rule simulate:
    """A bundle of runs, each of one data set, case, protocol, policy and seed.

    For example: results/paper/runs/yelp/rclub-wcu/tuned-seed0-<digest>.npz
    """
    input:
        RUN.inputs,
    output:
        RUN.output,
    log:
        RUN.log,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=RUN.memory,
        runtime=RUN.minutes,
    params:
        python=PYTHON,
        tasks=RUN.tasks,
    shell:
        "{params.python:q} -m locud.jobs.bundle locud.jobs.run {output:q} {params.tasks:q} >{log:q} 2>&1"
