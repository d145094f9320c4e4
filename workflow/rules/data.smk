checkpoint download:
    """Fetch a rating file. It runs on the login node, since compute nodes often have no network.

    For example: resources/raw/movielens/ml-25m.zip. The output only notes how it went.
    """
    output:
        f"{FOLDER}/downloads/{{dataset}}/{{attempt}}.txt",
    log:
        f"{FOLDER}/logs/downloads/{{dataset}}/{{attempt}}.log",
    priority: 4
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
    shell:
        "{params.python:q} -m locud.jobs.download {wildcards.dataset:q} {output:q} >{log:q} 2>&1"


FEATURES = RuleInputs(PLAN, "features")


rule features:
    """Read the ratings, select users and items, and take the SVD.

    For example: results/paper/features/movielens/svd-<digest>.npz
    """
    input:
        FEATURES.inputs,
    output:
        FEATURES.output,
    log:
        FEATURES.log,
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=FEATURES.memory,
        runtime=FEATURES.minutes,
    params:
        python=PYTHON,
        spec=FEATURES.spec,
    shell:
        "{params.python:q} -m locud.jobs.features {params.spec:q} {output:q} >{log:q} 2>&1"


INSTANCE = RuleInputs(PLAN, "instances")


rule instance:
    """Draw a synthetic instance, or cluster real users, for each seed.

    For example: results/paper/instances/synthetic/seed0-<digest>.npz
    """
    input:
        INSTANCE.inputs,
    output:
        INSTANCE.output,
    log:
        INSTANCE.log,
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=INSTANCE.memory,
        runtime=INSTANCE.minutes,
    params:
        python=PYTHON,
        tasks=INSTANCE.tasks,
    shell:
        "{params.python:q} -m locud.jobs.bundle locud.jobs.instance {output:q} {params.tasks:q} >{log:q} 2>&1"


REPLAY = RuleInputs(PLAN, "replays")


rule replay:
    """Lay out real ratings as the rounds of a run, for `feedback: stars` or `log`.

    For example: results/paper/replays/yelp/stars-seed0-<digest>.npz
    """
    input:
        REPLAY.inputs,
    output:
        REPLAY.output,
    log:
        REPLAY.log,
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=REPLAY.memory,
        runtime=REPLAY.minutes,
    params:
        python=PYTHON,
        tasks=REPLAY.tasks,
    shell:
        "{params.python:q} -m locud.jobs.bundle locud.jobs.replay {output:q} {params.tasks:q} >{log:q} 2>&1"
