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
    conda:
        ENVIRONMENT
    localrule: True
    params:
        tables=lambda wildcards: f"{FOLDER}/tables",
    shell:
        "{JOB} analyse report {params.tables:q} {input.figures:q} {output:q} 2>&1 | tee {log:q}"


rule publish:
    """Copy the full study's tables and main figures to docs/results/."""
    input:
        *EVERYTHING,
    log:
        f"{FOLDER}/logs/publish.log",
    conda:
        ENVIRONMENT
    localrule: True
    shell:
        "{JOB} analyse publish {FOLDER:q} docs/results 2>&1 | tee {log:q}"
