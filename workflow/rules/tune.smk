TUNING = job_rule("tuning")


rule tune:
    """Search one policy's constants on one data set."""
    input:
        TUNING.inputs,
    output:
        TUNING.output,
    log:
        TUNING.log,
    conda:
        ENVIRONMENT
    priority: 1
    resources:
        mem_mb=TUNING.memory,
        runtime=TUNING.minutes,
    params:
        order=TUNING.order,
    shell:
        "{JOB} make {params.order:q} {output:q} 2>&1 | tee {log:q}"
