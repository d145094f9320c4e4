checkpoint download:
    """Fetch a rating file. It runs on the login node, since compute nodes often have no network."""
    output:
        f"{FOLDER}/downloads/{{dataset}}/{{attempt}}.txt",
    log:
        f"{FOLDER}/logs/downloads/{{dataset}}/{{attempt}}.log",
    conda:
        ENVIRONMENT
    localrule: True
    priority: 4
    params:
        request=lambda wildcards: study.download_request(wildcards.dataset),
    shell:
        "{JOB} download {wildcards.dataset:q} {params.request:q} {output:q} 2>&1 | tee {log:q}"


FEATURES = job_rule("features")


rule features:
    """Read the ratings, select users and items, and take the SVD."""
    input:
        FEATURES.inputs,
    output:
        FEATURES.output,
    log:
        FEATURES.log,
    conda:
        ENVIRONMENT
    priority: 3
    resources:
        mem_mb=FEATURES.memory,
        runtime=FEATURES.minutes,
    params:
        order=FEATURES.order,
    shell:
        "{JOB} make {params.order:q} {output:q} 2>&1 | tee {log:q}"


INSTANCE = job_rule("instances")


rule instance:
    """Draw a synthetic instance, or cluster real users, for one seed."""
    input:
        INSTANCE.inputs,
    output:
        INSTANCE.output,
    log:
        INSTANCE.log,
    conda:
        ENVIRONMENT
    priority: 2
    resources:
        mem_mb=INSTANCE.memory,
        runtime=INSTANCE.minutes,
    params:
        order=INSTANCE.order,
    shell:
        "{JOB} make {params.order:q} {output:q} 2>&1 | tee {log:q}"
