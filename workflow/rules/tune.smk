TUNING = RuleInputs(PLAN, "tuning")


rule tune:
    """Search a policy's constants on one data set. Short searches share a job.

    For example: results/paper/tuning/yelp/rclub-wcu-<digest>.npz
    """
    input:
        TUNING.inputs,
    output:
        TUNING.output,
    log:
        TUNING.log,
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=TUNING.memory,
        runtime=TUNING.minutes,
    params:
        python=PYTHON,
        tasks=TUNING.tasks,
    shell:
        "{params.python:q} -m locud.jobs.bundle locud.jobs.tuning {output:q} {params.tasks:q} >{log:q} 2>&1"
