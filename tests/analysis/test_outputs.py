"""From made-up result files to the tables, the figures, the report and what is published."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from jinja2 import Template
from made_up import PAPER, made_up_study
from reading import legend, page, sheets, tabulated

from locud.analysis import figures, tables
from locud.analysis.claims.catalogue import CLAIMS
from locud.analysis.claims.verdicts import VERDICTS
from locud.analysis.folder import where
from locud.analysis.names import OTHER_FILES, PER_SEED, TABLES
from locud.analysis.plots.captions import CAPTIONS
from locud.errors import LocudError
from locud.storage.digests import dependencies

ROOT = Path(__file__).parents[2]
ADVICE = "Put <its> file in raw/yelp."
TITLE = "<script>$_^ & co"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Reduced, with a missing data set, the extension, and a user's own of everything."""
    folder = tmp_path_factory.mktemp("study")
    small = {"datasets": ["movielens"], "protocols": ["tuned"], "set": {"checkpoints": 1}}
    experiments = {
        "main": {},
        "stress": small
        | {"one_at_a_time": {"attack": ["flip", "promote"], "preferences": ["own"]}},
        "line": small | {"title": TITLE, "policies": ["club"], "sweep": {"noise": [0.1, 1, 1]}},
        "map": small | {"policies": ["rclub-wcu"], "sweep": {"timing": ["a", "b"], "beta": [1]}},
    }
    found = tabulated(
        folder,
        experiments=experiments,
        datasets=["movielens", "yelp", "007"],
        policies=["rclub-wcu", "linucb-ind", "club", "oracle", "mixture", "NA"],
        protocols=["released", "tuned"],
        users=50,
        missing={"yelp": ADVICE},
    )
    return folder, found


@pytest.fixture(scope="module")
def drawn(study):
    return sheets(study[1])


def test_regret_is_the_main_experiments_mean(study):
    regret = where(study[1]["regret"], dataset="007", protocol=["tuned", "default"])
    assert regret["regret"].tolist() == [1050, 3150, 6300, 105, 262.5, 9450]
    assert regret["role"].tolist() == [
        *("method", "baseline", "baseline", "yardstick", "extension", "own")
    ]
    assert regret["regret_high"].iloc[0] == pytest.approx(1050 + 12.7062 * 50, rel=1e-5)
    assert regret["slope"].tolist() == [0.5] * 6
    assert regret["clusters"].isna().tolist() == [False] * 5 + [True]


def test_table_1_stands_beside_ours_only_for_the_papers_data_sets(study):
    auc = where(study[1]["auc"], protocol="tuned", detector="occud", kind="flag")
    assert where(auc, dataset="movielens")["reported"].tolist() == [0.65, 0.75, 0.785, 0.83, 0.85]
    assert where(auc, dataset="007")["reported"].isna().tolist() == [True] * 5
    twin = (study[0] / "tables" / "auc.md").read_text(encoding="utf-8")
    assert re.search(r"part of ml-1m\) +\| OCCUD +\| reported .* 0\.650 .* 0\.850", twin)


def test_the_extension_is_compared_with_the_best_tuned_policy(study):
    rows = where(study[1]["extension"], experiment="stress")
    assert rows[["case", "rival", "outcome"]].to_numpy().tolist() == [
        ["attack=flip", "rclub-wcu", "wins"],
        ["attack=promote", "rclub-wcu", "loses"],
        ["preferences=own", "rclub-wcu", "wins"],
        ["preferences=own", "linucb-ind", "wins"],
    ]
    assert rows["ratio"].tolist() == pytest.approx([1 / 4, 5, 1 / 4, 1 / 12], rel=1e-5)


def test_only_a_searched_constant_can_be_on_the_edge(study):
    constants = study[1]["constants"]
    warned = constants[constants["warning"] != ""]
    assert set(warned["protocol"] + " " + warned["constant"]) == {"tuned beta"}
    assert study[1]["tuning"]["winner"].tolist() == (["no"] * 4 + ["yes", "no"]) * 8


def test_only_trials_that_compare_have_a_regret(study):
    trials = study[1]["tuning"]
    assert trials["regret"].notna().tolist() == [False, False, True, False, True, False] * 8
    assert (trials["regret"] - trials["regret_reached"]).abs().max() == 0
    assert trials["regret_reached"].notna().all()


def test_every_output_says_what_qualifies_it(study, drawn):
    folder, found = study
    assert {scale for table in found.values() for scale in table["scale"]} == {"reduced"}
    twins = [*folder.glob("tables/*.md"), *folder.glob("tables/*.tex")]
    assert len(twins) == 10
    for text in [page(folder), *(path.read_text(encoding="utf-8") for path in twins)]:
        for words in ("reduced in scale", "yelp is missing", "raw/yelp", "487,650 of ml-1m"):
            assert words in text
    for sheet in drawn.values():
        assert "reduced in scale" in sheet.figure.get_suptitle()
        assert ADVICE in " ".join(sheet.notes())
    assert set(where(found["claims"], dataset="yelp")["verdict"]) == {"not run", "not applicable"}


def test_the_extension_is_kept_apart_and_the_yardstick_is_everywhere(drawn):
    for protocol in ("released", "tuned"):
        shown = legend(drawn[f"regret-{protocol}"])
        assert shown == {"RCLUB-WCU", "LinUCB-Ind", "CLUB", "oracle (yardstick)", "NA"}
    with_ours = {name for name, sheet in drawn.items() if "(ours)" in str(legend(sheet))}
    assert with_ours == {"extension-regret", "extension-detection", "stress"}


def test_the_stress_figure_shades_the_case_that_ours_loses(drawn):
    axes = drawn["stress"].panels[0, 0]
    (shade,) = axes.patches
    assert axes.get_yticklabels()[round(shade.get_y() + 0.5)].get_text() == "attack=promote"


def test_every_panel_has_labelled_axes_and_every_figure_a_caption(drawn):
    assert {"experiment-line", "experiment-map", "clusters", "auc", "roc", "gaps"} < set(drawn)
    caption = Template((ROOT / "workflow" / "report" / "figure.rst").read_text())
    for name, sheet in drawn.items():
        assert all(axes.get_xlabel() for axes in sheet.panels.flat if axes.axison)
        assert sheet.panels[0, 0].get_ylabel()
        job = {"params": {"captions": CAPTIONS}, "wildcards": {"figure": name}}
        key = name if name in CAPTIONS else "experiment"
        assert caption.render(snakemake=job) == CAPTIONS[key]


def test_the_report_is_self_contained_and_escapes_text(study, drawn):
    drawn["experiment-line"].save(study[0] / "figures", "experiment-line")
    text = page(study[0])
    assert "&lt;script&gt;$_^ &amp; co" in text and "<script" not in text
    assert re.findall(r'src="([^,]*)', text) == ["data:image/png;base64"]
    assert set(re.findall(r'href="#?([^"]*)', text)) <= set(re.findall(r'id="([^"]*)', text))
    assert "&lt;b&gt;who" in text and "0123456789012345" in text
    assert text.index('id="ranking"') < text.index('id="answers"')  # It has an own policy.
    assert text.index('class="grid"') < text.index('id="claims"') < text.index('id="inputs"')
    assert "limit of their search range" in text


def test_tables_do_not_depend_on_the_folder_or_the_order_of_runs(tmp_path):
    first, second = tmp_path / "a", tmp_path / "b"
    tables.write(made_up_study(first, users=30), PAPER, first / "tables")
    path = made_up_study(second, users=30)
    manifest = json.loads(path.read_text())
    manifest["experiments"]["main"]["runs"].reverse()
    path.write_text(json.dumps(manifest))
    tables.write(path, PAPER, second / "tables")
    for table in (first / "tables").iterdir():
        assert table.read_bytes() == (second / "tables" / table.name).read_bytes()


@pytest.mark.parametrize(
    ("subset", "expected"),
    [
        ({"policies": ["oracle"]}, {"regret-tuned", "search"}),
        ({"policies": ["mine"], "seeds": [3]}, {"regret-default"}),
        ({"policies": ["mixture"]}, {"extension-regret", "extension-detection"}),
        ({"experiments": {"other": {}}, "checkpoints": 0}, {"experiment-other", "search"}),
        ({"datasets": ["yelp"], "missing": {"yelp": ADVICE}}, {"regret-default"}),
    ],
)
def test_any_subset_gives_every_table_and_a_report(tmp_path, subset, expected):
    found = tabulated(tmp_path, users=30, **subset)
    assert set(sheets(found)) == expected
    assert set(found["claims"]["claim"]) == set(CLAIMS)
    assert set(found["claims"]["verdict"]) == {"not run", "not applicable"}
    assert not re.search(r"\bnan\b", page(tmp_path))


def test_figures_are_written_twice_and_stale_ones_go(tmp_path):
    tabulated(tmp_path, policies=["linucb"], protocols=["paper"], users=30)
    folder = tmp_path / "figures"
    folder.mkdir()
    (folder / "auc.png").touch()
    figures.write(tmp_path / "tables", folder)
    starts = {path.name: path.read_bytes()[:4] for path in folder.iterdir()}
    assert starts == {"regret-paper.png": b"\x89PNG", "regret-paper.pdf": b"%PDF"}


def test_a_truncated_run_is_named_and_no_table_is_written(tmp_path):
    manifest = made_up_study(tmp_path, users=30)
    run = next(tmp_path.glob("run-*.npz"))
    run.write_bytes(run.read_bytes()[:200])
    with pytest.raises(LocudError, match=run.name):
        tables.write(manifest, PAPER, tmp_path / "tables")
    assert not (tmp_path / "tables").exists()


def test_tables_need_no_plotting_code_and_the_snakefile_no_libraries():
    assert not [name for name in dependencies("locud.analysis.tables") if ".plots." in name]
    steps = [f"locud.analysis.{step}" for step in ("tables", "plots.figures", "report.page")]
    assert not [name for name in dependencies(*steps) if re.search("kernel|simulat|loop", name)]
    light = "import sys, locud.analysis.names, locud.analysis.plots.captions; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", light], cwd=ROOT / "workflow", text=True
    )
    assert not {"numpy", "pandas", "matplotlib"} & set(loaded.split())


def test_the_manual_names_every_table_column_and_verdict(study):
    manual = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")
    columns = {re.sub("_(low|high)$", "", name) for table in study[1].values() for name in table}
    names = {
        *(f"{name}.csv" for name in (*TABLES, *PER_SEED)),
        *(f"tables/{name}" for name in OTHER_FILES),
        *VERDICTS,
        *columns,
    }
    assert {name for name in names if f"`{name}`" not in manual} == set()
