rule report:
    """One page, readable offline: the verdicts, their evidence, and how they were made."""
    input:
        tables=rules.tables.output,
        figures=rules.figures.output,
        stamp=stamp_of("report"),
    output:
        report(f"{FOLDER}/report.html", caption="../report/report.rst", category="Verdicts"),
    log:
        f"{FOLDER}/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=JOB,
        tables=lambda wildcards: f"{FOLDER}/tables",
    shell:
        "{params.job:q} analyse report {params.tables:q} {input.figures:q} {output:q} 2>&1 | tee {log:q}"


rule publish:
    """Copy the full study's tables and main figures to docs/results/."""
    input:
        *EVERYTHING,
    log:
        f"{FOLDER}/logs/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=JOB,
        study=lambda wildcards: FOLDER,
    shell:
        "{params.job:q} analyse publish {params.study:q} docs/results 2>&1 | tee {log:q}"
