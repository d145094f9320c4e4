TUNING = job_rule("tuning")


rule tune:
    """Search one policy's constants on one data set."""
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
        job=JOB,
        order=TUNING.order,
    shell:
        "{params.job:q} make {params.order:q} {output:q} 2>&1 | tee {log:q}"
