rule publish:
    """Renew the selected rows in docs/results/, and derive its tables and figures again.

    For example: docs/results/regret.csv
    """
    input:
        *EVERYTHING,
    log:
        f"{FOLDER}/logs/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        part=lambda wildcards: PLAN.as_file(PLAN.manifest),
    shell:
        "{params.python:q} -m locud.publication.publish {params.part:q} 2>&1 | tee {log:q}"


rule prune:
    """Delete the results that others have replaced. A dry run lists them."""
    log:
        f"{FOLDER}/logs/prune.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        found=lambda wildcards: PLAN.as_file([FOLDER, *PLAN.pruning]),
        listing=lambda wildcards: "\n".join(PLAN.pruning.replaced) or "(none)",
    message:
        "Delete these files, which others have replaced:\n{params.listing}"
    shell:
        "{params.python:q} -m locud.study.pruning {params.found:q} 2>&1 | tee {log:q}"
