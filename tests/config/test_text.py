"""A config is read as it was meant, all the way to a plug-in's constructor."""

import json
import re
from pathlib import Path

import pytest
from snakemake.cli import parse_config
from snakemake.settings.types import ConfigSettings

import locud
from locud.config.checks import check_config
from locud.config.text import read_file
from locud.engine.config import read_config
from locud.jobs.playing import play_spec
from locud.paths import DEFAULT_CONFIG
from locud.plugins.digests import described
from locud.storage.digests import digest_of

INSTANCE = locud.synthetic(users=4, items=20, dim=3, clusters=2, corrupted=1)
MINE = """
class Mine:
    def __init__(self, items, users, **options): self.options = options
    def select(self, user, slate): return slate[0]
    def update(self, *seen): pass
"""


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)  # This restores sys.path afterwards.
    Path("mine.py").write_text(MINE)


def config(text="{}", *entries):
    Path("mine.yaml").write_text(text)
    given = ConfigSettings(parse_config(entries), [Path("mine.yaml")], list(entries))
    raw = read_config(given)
    return check_config(raw)


def received(own):
    """By the constructor, with the first choice of each searched option."""
    tuned = {name: span["choices"][0] for name, span in own.get("search", {}).items()}
    order = [{"world": {"rounds": 1}, "own": described(own)}, tuned]
    digest_of(order)
    settings, tuned = json.loads(json.dumps(order))
    return play_spec(settings, INSTANCE, tuned, 0).policy.options


VALUES = {
    "[false, True, off, null, ~, None, none]": [False, True, False, None, None, None, "none"],
    "[1e-3, 1.0e3, 1E+2, -.5, .5e1, 2.0, .inf]": [1e-3, 1e3, 1e2, -0.5, 5.0, 2.0, float("inf")],
    "[3, -3, 1_000, 010, 09, 0x10]": [3, -3, 1000, 10, 9, 16],
    "['false', \"1e-3\", '010', 'None', !!str 1e3]": ["false", "1e-3", "010", "None", "1e3"],
    "[1:30, 2026-01-01, 12e4567, e3]": ["1:30", "2026-01-01", "12e4567", "e3"],
    "{1: a, '2': b, 1e-1: c, false: d, on: [{4: e}]}": {
        1: "a",
        "2": "b",
        0.1: "c",
        False: "d",
        "on": [{4: "e"}],
    },
}


@pytest.mark.parametrize("on_the_command_line", [False, True])
@pytest.mark.parametrize(("text", "value"), VALUES.items())
def test_options_and_choices_keep_their_types(on_the_command_line, text, value):
    given = f"options: {{a: {text}}}, search: {{b: {{choices: [{text}]}}}}"
    own = f"{{x: {{file: mine.py, class: Mine, {given}}}}}"
    parts = ("{}", f"own_policies={own}") if on_the_command_line else (f"own_policies: {own}",)
    assert repr(received(config(*parts)["own_policies"]["x"])) == repr({"a": value, "b": value})


def test_the_command_line_is_laid_over_the_file_key_by_key():
    merged = config(
        "own_attacks: {x: {file: mine.py, class: Mine, options: {layers: {1: 32, 2: 8}, no: 1}}}",
        "own_attacks={x: {options: {layers: {1: 64}}}}",
        "own_attacks={'x': {'options': {'last': False}}}",
        "experiments={main: {title: 1.10}}",
    )
    expected = {"layers": {1: 64, 2: 8}, "no": 1, "last": False}
    assert received(merged["own_attacks"]["x"]) == expected
    assert merged["experiments"]["main"]["title"] == "1.10"


def test_an_option_keeps_its_type_through_an_anchor():
    read = config("own_attacks: {x: {file: mine.py, class: Mine, options: {a: &a 1e-3, b: *a}}}")
    assert read["own_attacks"]["x"]["options"] == {"a": 0.001, "b": 0.001}


@pytest.mark.parametrize(
    ("option", "warned"),
    [("last: 'false'", True), ("rate: inf", True), ("rate: auto", False), ("name: '1'", False)],
)
def test_text_in_place_of_a_number_or_a_switch_is_warned_of(capsys, option, warned):
    Path("mine.py").write_text(MINE.replace("users,", "users, last=True, rate=1.0, name='a',"))
    file = Path("mine.py").absolute()
    own = f"own_policies: {{x: {{file: {file}, class: Mine, options: {{{option}}}}}}}"
    received(config(own)["own_policies"]["x"])
    assert capsys.readouterr().err.startswith("Warning: Mine gets the text") == warned


def test_a_leading_zero_makes_no_octal_and_a_name_stays_a_name():
    read = config("{study: 1e5, seeds: [08, 010], world: {rounds: 0500}}")
    assert (read["study"], read["seeds"], read["world"]["rounds"]) == ("1e5", [8, 10], 500)


@pytest.mark.parametrize(
    "text",
    [
        '{\n\t"seeds": [1],\n\t"a": {"b": 1}\n}',
        "\ufeffseeds: [1]\r\na: {b: 1}\r\n",
        "---\nseeds: [1]\na: {<<: &usual {b: 2}, <<: *usual, b: 1}\n...\n",
    ],
)
def test_other_ways_to_save_it_give_the_same(text):
    Path("a.yaml").write_bytes(text.encode())
    assert read_file(Path("a.yaml")) == {"seeds": [1], "a": {"b": 1}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("world:\n  rounds: 700\nworld:\n  noise: 0.5", "`world` twice, on lines 1 and 3"),
        ("world:\n  rounds: 7\n  'rounds': 8", "`world.rounds` twice"),
        ("a: [{b: 1, b: 2}]", "`a.b` twice"),
        ('{"world": {}, "world": {}}', "`world` twice"),
        ("seeds: [0]\n---\nseeds: [1]", "not valid YAML on line 2"),
        ("world:\n\trounds: 5", "not valid YAML on line 2"),
        ("source: [https://a:SECRET@b", "not valid YAML on line 1"),
        ("seeds: 2026-13-01", "month must be in"),
        ("experiments:\n  main:\n    # max_seeds: 1", "nothing under `experiments.main`"),
        ("# Nothing", "must hold keys and values"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(text, message):
    Path("a.yaml").write_text(text)
    with pytest.raises(locud.LocudError, match=re.escape(message)) as refusal:
        read_file(Path("a.yaml"))
    assert "SECRET" not in str(refusal.value)


@pytest.mark.parametrize("name", ["2025_1_11", "007", "1e3", "0x1F", "2025-01-11", "no", "True"])
@pytest.mark.parametrize("on_the_command_line", [False, True])
def test_a_name_stays_as_it_was_typed(name, on_the_command_line):
    settings = {
        "study": name,
        "policies": f"[{name}]",
        "own_policies": f"{{{name}: {{file: mine.py, class: Mine}}}}",
        "own_attacks": f"{{{name}: {{file: mine.py, class: Mine}}}}",
        "experiments": f"{{{name}: {{sweep: {{attack: [{name}]}}}}}}",
        "display_names": f"{{{name}: {name}}}",
    }
    joined = [f"{key}{'=' if on_the_command_line else ': '}{settings[key]}" for key in settings]
    read = config("{}", *joined) if on_the_command_line else config("\n".join(joined))
    assert (read["study"], read["policies"], read["display_names"]) == (name, [name], {name: name})
    assert read["experiments"][name]["sweep"] == {"attack": [name]}


@pytest.mark.parametrize("form", ["{}", "'{}'", "{}e0"])
def test_a_whole_number_stays_exact(form):
    seed = 2**62 + 1
    text = f"[{form.format(seed)}]"
    assert config(f"seeds: {text}")["seeds"] == config("{}", f"seeds={text}")["seeds"] == [seed]


def aliases(line):
    tenfold = [line.format(at=at, ten=", ".join([f"*a{at - 1}"] * 10)) for at in range(1, 12)]
    return "\n".join(["a0: &a0 {a: 1}", *tenfold])


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (aliases("a{at}: &a{at} [{ten}]"), "100,000 values"),
        (aliases("a{at}: &a{at} {{<<: [{ten}]}}"), "100,000 values"),
        ("constants: &c {tuned: *c}", "40 levels"),
        ("seeds: " + "[" * 5000 + "]" * 5000, "40 levels"),
        ('{"seeds": ' + "[" * 5000 + "]" * 5000 + "}", "40 levels"),
        ('{"seeds": ' + "[" * 200 + "]" * 200 + "}", "40 levels"),
        ("#" * 500_001, "500,000 bytes"),
        (
            "experiments: {x: {part_of: nothing, sweep: {slate: &ten [1, 2, 3, 4, 5, 6, 7, 8, 9, "
            "10], beta: *ten, alpha: *ten, alpha1: *ten, offset: *ten, budget: *ten}}}",
            "1,000,000 cases, and the limit is 10,000",
        ),
        (f"seeds: {list(range(5000))}", "runs, and the limit is 500,000"),
    ],
    ids=range(9),
)
def test_a_config_beyond_a_limit_is_refused_in_one_line(text, limit):
    Path("mine.yaml").write_text(text)
    with pytest.raises(locud.LocudError, match=limit) as refusal:
        check_config(read_file(DEFAULT_CONFIG) | read_file(Path("mine.yaml")))
    assert "\n" not in str(refusal.value)
