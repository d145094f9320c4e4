"""The numbers in the README and the findings are those of the published tables.

Their sentences are free. A section has exactly the numbers that its function here gives, each to
its last printed digit, and a table has them row by row. A number after `=` is a setting.
"""

import re
from functools import cache

import pytest

import locud
from locud.analysis.folder import last_checkpoint, where
from locud.analysis.terms import PAPER_POLICIES
from projects import ROOT

NO_RESULT = r"\]\([^)]*\)|`[^`]*`|= [\d.]+|(Table|Figure|Lemma|Theorem) \d|[\d.]+M\b|95% int|10\^"
NUMBER = r"(?<![\w.,])(\d+(?:,\d{3})*(?:\.\d+)?)(%?)"
METHOD = {"policy": "rclub-wcu"}
TUNED, SYNTHETIC = {"protocol": "tuned"}, {"dataset": "synthetic"}
REAL = {"experiment": "real-preferences"}
table = cache(locud.table)


def values(name, column, **place):
    rows = where(table(name), **place)
    return list((last_checkpoint(rows) if name == "detection" else rows)[column])


def regrets(**place):
    return values("experiments", "regret", **place)


def aucs(detector, experiment="main", column="score_auc", **place):
    return values("detection", column, experiment=experiment, detector=detector, **place)


def leads(protocol):
    """Over the best baseline, by data set."""
    rows = where(table("differences"), protocol=protocol)
    return list(rows.groupby("dataset", sort=False)["lead"].min())


def saved(ours, theirs, **place):
    pairs = zip(regrets(**place | ours), regrets(**place | theirs), strict=True)
    return [1 - mine / other for mine, other in pairs]


def ends(numbers):
    return [min(numbers), max(numbers)]


def interval(name, **place):
    """From its nearer end."""
    mean, *span = (values(name, f"lead{end}", **place)[0] for end in ("", "_low", "_high"))
    return [mean, *sorted(span, key=abs)]


def gains(experiment):
    """Of `mixture` over the best rival."""
    rows = where(table("extension"), experiment=experiment)
    return ends(1 - rows.groupby(["case", "dataset"])["ratio"].max())


def distance(setting):
    return (where(table("table1_flags"), setting=setting)["distance"] ** 2).mean() ** 0.5


def readme():
    parts = {"experiment": "recovered-parts"}
    alone = saved({"case": "variant=linucb-ind-with-its-beta"}, {"case": "variant=whole"}, **parts)
    flipped = REAL | {"case": "attack=flip"}
    best = min(regrets(**flipped, policy=list(PAPER_POLICIES)))
    return {
        "1": [
            *ends(leads("recovered")),
            *aucs(["occud", "gcud"], protocol="recovered"),
            *map(distance, ["fit", "careful-fit"]),
        ],
        "2": [max(alone), *aucs("occud", **parts, case="variant=no-weights")],
        "3": [
            leads("tuned")[0],
            *ends(leads("tuned")[1:]),
            min(values("conditions", "lead", case="merges=False")),
            *ends(aucs("occud", **TUNED)),
            *saved({"policy": "hier-ts"}, METHOD, experiment="main", **TUNED, **SYNTHETIC),
            *aucs("mean-reward", **METHOD, **TUNED)[:2],
        ],
        "4": [
            1 - regrets(**flipped, policy="table-ucb")[0] / best,
            *aucs(["occud", "mean-reward"], **flipped, **METHOD),
        ],
        "5": [*gains("main"), *gains("real-preferences")],
        "Limits": [max(values("real_labels", "score_auc"))],
    }


def on_reproduction():
    main = {"experiment": "main", "protocol": "recovered", **SYNTHETIC}
    offset = regrets(experiment="threshold-map", protocol="released", case="alpha1=1, floor=0.3")
    rival = min(regrets(experiment="shared-alpha1", case="alpha1=1", **SYNTHETIC))
    return [
        1 - offset[0] / rival,
        *leads("recovered"),
        *values("experiments", "slope", **main, **METHOD),
        *saved({"policy": "cw-oful-ind"}, {"policy": "linucb-ind"}, **main),
        *aucs("occud", column="flag_auc", protocol="released"),
        leads("released")[0],
        max(map(abs, leads("released")[1:])),
        *ends(leads("paper")),
    ]


def on_table_1():
    def row(setting):
        occud = where(flags, setting=setting, detector="occud")
        gcud = values("table1_flags", "distance", setting=setting, detector="gcud")
        most = occud.filter(like="false_flags").max(axis=None)
        return [*occud["distance"], *gcud, distance(setting), most]

    flags, run = table("table1_flags"), where(table("runs"), dataset="movielens").iloc[0]
    liars, honest = run["liars"], run["users"] - run["liars"]
    occud, gcud = where(flags, setting="paper", dataset="movielens").filter(like="fifth").to_numpy()
    return [
        *(liars, honest, *(2 * occud - 1) * liars, *(1 - 2 * gcud) * honest),
        len(set(values("table1_trials", "case", experiment="table1-search"))),
        *map(row, ["released", "current", "recovered", "fit", "careful-fit", "gcud-fit"]),
        *ends(values("table1_claims", "effect", setting="fit", claim="lowest-regret")),
    ]


def on_causes():
    parts = where(table("experiments"), experiment="recovered-parts")
    found = {"experiment": "shared-alpha1", **SYNTHETIC, **METHOD}
    return [
        *(list(rows["regret"]) for _, rows in parts.groupby("case", sort=False)),
        *(
            aucs(detector, "recovered-attacks", attack=attack)
            for attack in ("flip", "intermittent", "late")
            for detector in ("occud", "mean-reward")
        ),
        *values("experiments", "ari", **found, alpha1=0.35),
        *aucs("occud", **found, alpha1=0.35),
        *regrets(**found, alpha1=[0.35, 0.45]),
    ]


def on_tuning():
    main, picks = {"experiment": "main", **TUNED}, ["pick=third", "pick=alone"]
    policies = ["rclub-wcu", "sclub", "club", "cw-oful-ind", "linucb-ind", "cw-oful", "linucb"]
    sharing = [
        saved({"policy": name}, {"policy": "linucb-ind"}, **main, dataset="movielens")[0]
        for name in policies[:3]
    ]
    weights = ["attack=flip, variant=weighted-per-user", "attack=flip, variant=weighted-clustering"]
    fifty = {"experiment": "cluster-sweep", "case": "clusters=50", "dataset": "amazon", **TUNED}
    return [
        *(regrets(**main, policy=name) for name in [*policies, "hier-ts"]),
        max(values("search_error", "error")),
        *(values("regret", name, **TUNED, **METHOD)[0] for name in ("slope", "ari", "clusters")),
        *(interval("conditions", case=case) for case in ("", "merges=False", "ridge=1")),
        *values("conditions", "lead", case=weights),
        *interval("ranking", experiment="long-horizon", policy="sclub"),
        *values("ranking", "lead", experiment="second-search-long", policy="sclub"),
        *ends(sharing),
        *values("ranking", "lead", **fifty, **METHOD),
        *aucs("occud", **TUNED),
        *values("regimes", "occud_auc", **SYNTHETIC, case=picks),
        *(ratio - 1 for ratio in values("regimes", "over_best", **SYNTHETIC, case=picks)),
    ]


def on_real_preferences():
    policies = ["mixture", "table-ucb", "hier-ts", "rclub-wcu", "club", "sclub", "cw-oful-ind"]
    policies += ["robust-ind", "linucb-ind", "cw-oful", "linucb", "random"]
    stars = where(table("ranking"), experiment="real-stars", features="centred", **METHOD)
    detectors = ["occud", "gcud", "item-distance", "residual"]
    return [
        *(regrets(**REAL, policy=name) for name in policies),
        *saved(METHOD, {"policy": "linucb-ind"}, **REAL, attack="flip"),
        *aucs(detectors, **REAL, attack="flip"),
        *aucs("mean-reward", **REAL, **METHOD, attack="flip"),
        max(stars["difference"] / (stars["regret"] - stars["difference"])),
        *values("real_labels", "score_auc", detector=detectors),
    ]


def findings():
    least_t0 = table("runs")["t0"].min()
    shares = [
        *table("datasets")["reported_share"].dropna(),
        *where(table("claims"), claim="corrupted-shares")["effect"].dropna(),
    ]
    return {
        "1": on_reproduction(),
        "Table 1, read as flags": on_table_1(),
        "2": on_causes(),
        "3": on_tuning(),
        "4": on_real_preferences(),
        "The theorems and the labels": [len(f"{least_t0:.0f}") - 1, *shares],
    }


def sections(text, level):
    """By their number, or else their heading."""
    _, *parts = re.split(rf"(?m)^#{{2,{level}}} (.*)", text)
    names = [re.sub(r"^(\d)\..*", r"\1", heading) for heading in parts[::2]]
    return dict(zip(names, parts[1::2], strict=True))


def numbers_in(text):
    """Each with half of its last digit."""
    found = re.findall(NUMBER, re.sub(NO_RESULT, " ", text))
    scaled = [(digits, 100 if percent else 1) for digits, percent in found]
    return [
        (float(digits.replace(",", "")) / by, 0.5001 * 10 ** -len(digits.partition(".")[2]) / by)
        for digits, by in scaled
    ]


def agree(printed, measured):
    return abs(printed[0] - abs(measured)) <= printed[1]


def faults(text, expected):
    lines = text.splitlines()
    rows = [row for line in lines if line.startswith("|") and (row := numbers_in(line))]
    prose = numbers_in("\n".join(line for line in lines if not line.startswith("|")))
    single = [number for number in expected if not isinstance(number, list)]
    for row, measured in zip(rows, (one for one in expected if isinstance(one, list)), strict=True):
        if len(row) != len(measured) or not all(map(agree, row, measured)):
            yield f"the row {[number for number, _ in row]} should be {measured}"
    for number in prose:
        if not any(agree(number, measured) for measured in single):
            yield f"{number[0]} is not measured"
    for measured in single:
        if not any(agree(number, measured) for number in prose):
            yield f"{measured} is not told"


@pytest.mark.parametrize(
    ("file", "level", "measured"), [("README.md", 3, readme), ("docs/findings.md", 2, findings)]
)
def test_each_sections_numbers_are_the_tables(file, level, measured):
    found, expected = sections((ROOT / file).read_text(encoding="utf-8"), level), measured()
    assert expected.keys() <= found.keys()
    found.pop("Remake, verify, compare", None)  # It has times, and no results.
    wrong = {name: list(faults(text, expected.get(name, []))) for name, text in found.items()}
    assert {name: some for name, some in wrong.items() if some} == {}


def test_a_wrong_a_missing_and_a_misplaced_number_are_found():
    assert not list(
        faults("It saves 12% [9%, 14%].\n| a | 1,200 | 3 |", [0.123, 0.09, 0.14, [1200, 3]])
    )
    assert len(list(faults("It saves 13%.\n| a | 3 | 1,200 |", [0.123, [1200, 3]]))) == 3


def test_the_readmes_verdicts_are_the_published_ones():
    text = sections((ROOT / "README.md").read_text(encoding="utf-8"), 3)["The paper's main claims"]
    rows = [line.replace("†", "").strip("| ").split(" | ") for line in text.splitlines()]
    verdicts = [row[1:] for row in rows if len(row) == 3][1:]
    assert verdicts == table("main_claims")[["recovered", "tuned"]].to_numpy().tolist()
