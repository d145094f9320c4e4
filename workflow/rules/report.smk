from locud.paths import PACKAGE


rule report:
    """One page, readable offline: the verdicts, their evidence, and how they were made."""
    input:
        tables=rules.tables.output,
        figures=rules.figures.output,
        stamp=PLAN.stamp("report"),
    output:
        report(f"{FOLDER}/report.html", caption="../report/report.rst", category="Verdicts"),
    log:
        f"{FOLDER}/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        tables=lambda wildcards: f"{FOLDER}/tables",
    shell:
        "{params.python:q} -m locud.analysis.report.page {params.tables:q} {input.figures:q} {output:q} >{log:q} 2>&1"


PUBLISHED = ROOT / "docs" / "results"


rule:
    """The published study's report, from its tables alone."""
    name:
        "published-report"
    input:
        tables=sorted(PUBLISHED.glob("*.csv*")),
        code=sorted(PACKAGE.glob("analysis/**/*.py")),
        templates=sorted(PACKAGE.glob("analysis/report/templates/*")),
    output:
        figures=directory("results/published/figures"),
        page="results/published/report.html",
    log:
        "results/published/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        tables=lambda wildcards: PUBLISHED,
    shell:
        "{params.python:q} -m locud.analysis.rebuild {params.tables:q} {output.figures:q}"
        " {output.page:q} >{log:q} 2>&1"
