from locud.analysis.names import OTHER_FILES, PER_SEED, TABLES, WITH_TWINS
from locud.analysis.plots.captions import CAPTIONS


rule stamp:
    """Say what an analysis step is made from; see engine/stamps.py."""
    output:
        f"{FOLDER}/stamps/{{step}}/{{digest}}.json",
    log:
        f"{FOLDER}/logs/stamps/{{step}}/{{digest}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        content=lambda wildcards: PLAN.as_file(PLAN.manifest if wildcards.step == "tables" else {}),
    shell:
        "{params.python:q} -m locud.engine.stamps {output:q} {params.content:q} >{log:q} 2>&1"


rule tables:
    """Read every run, and write the tables and the verdicts."""
    input:
        manifest=PLAN.stamp("tables"),
        results=PLAN.results,
        paper=ancient(str(PAPER)),
    output:
        expand(f"{FOLDER}/tables/{{table}}.csv", table=[*TABLES, *PER_SEED]),
        expand(f"{FOLDER}/tables/{{table}}.{{form}}", table=WITH_TWINS, form=["md", "tex"]),
        expand(f"{FOLDER}/tables/{{name}}", name=OTHER_FILES),
    log:
        f"{FOLDER}/logs/tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        folder=lambda wildcards: f"{FOLDER}/tables",
    shell:
        "{params.python:q} -m locud.analysis.tables {input.manifest:q} {input.paper:q} {params.folder:q}"
        " >{log:q} 2>&1"


rule figures:
    """Draw every figure from the tables."""
    input:
        tables=rules.tables.output,
        stamp=PLAN.stamp("figures"),
    output:
        report(
            directory(f"{FOLDER}/figures"),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category="Figures",
        ),
    log:
        f"{FOLDER}/logs/figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        captions=CAPTIONS,
        tables=lambda wildcards: f"{FOLDER}/tables",
    shell:
        "{params.python:q} -m locud.analysis.figures {params.tables:q} {output:q} >{log:q} 2>&1"
