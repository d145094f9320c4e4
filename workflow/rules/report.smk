from locud.paths import PACKAGE, PUBLICATION


rule report:
    """Write one page that can be read offline, such as results/paper/report.html."""
    input:
        tables=rules.tables.output,
        figures=rules.figures.output,
        stamp=PLAN.stamp("report"),
    output:
        report(f"{FOLDER}/report.html", caption="../report/report.rst", category="Report"),
    log:
        f"{FOLDER}/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        tables=lambda wildcards: f"{FOLDER}/tables",
    shell:
        "{params.python:q} -m locud.analysis.report {params.tables:q} {input.figures:q} {output:q} >{log:q} 2>&1"


rule:
    """Make results/published/report.html from the published tables alone."""
    name:
        "published-report"
    input:
        tables=sorted(PUBLICATION.glob("*.csv*")),
        code=sorted(PACKAGE.glob("analysis/**/*.py")),
        templates=sorted(PACKAGE.glob("analysis/templates/*")),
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
        tables=lambda wildcards: PUBLICATION,
    shell:
        "{params.python:q} -m locud.analysis.figures {params.tables:q} {output.figures:q} >{log:q} 2>&1"
        " && {params.python:q} -m locud.analysis.report {params.tables:q} {output.figures:q}"
        " {output.page:q} >>{log:q} 2>&1"
