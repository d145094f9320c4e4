"""An edit to anything that a plug-in reads gives its results new names, or it is warned of."""

import os
import py_compile
from pathlib import Path

import pytest
from plug_ins import BASE, lay_out, planned, play

from locud import LocudError

KNOBS = "elsewhere/knobs.py"


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")


def write(*lines, file="lab/mine.py"):
    """A plug-in that runs the lines as it plays."""
    body = "".join(f"        {line}\n" for line in lines)
    head = f"import importlib.util, os, runpy, sys, numpy\n{BASE}class Mine(Base):\n"
    lay_out({file: f"{head}    def update(self, *seen):\n{body}"})
    return file


@pytest.mark.parametrize(
    ("line", "edited"),
    [
        ("sys.path.append(os.path.dirname(__file__) + '/../elsewhere'); import knobs", KNOBS),
        ("sys.path.append('../outside'); import knobs", "../outside/knobs.py"),
        ("importlib.import_module('kno' + 'bs')", "lab/knobs.py"),
        (
            f"spec = importlib.util.spec_from_file_location('k', {KNOBS!r}); "
            "spec.loader.exec_module(importlib.util.module_from_spec(spec))",
            KNOBS,
        ),
        (f"runpy.run_path({KNOBS!r})", KNOBS),
        ("open('weights.txt').read()", "weights.txt"),
        ("numpy.memmap('weights.bin')", "weights.bin"),
    ],
)
def test_an_edit_to_what_it_loads_renames_it_and_undoing_it_names_it_back(line, edited):
    lay_out({edited: "PLACE = 0\n"})
    before = planned(file := write(line))
    assert play(before) == ""
    assert planned(file) == before
    lay_out({edited: "PLACE = 7\n"})
    after = planned(file)
    assert after != before
    play(after)
    assert planned(file) == after
    lay_out({edited: "PLACE = 0\n"})
    assert planned(file) == before


def test_a_module_that_comes_from_its_bytecode_counts_but_not_its_comments():
    lay_out({KNOBS: "PLACE = 0\n"})
    os.utime(KNOBS, (0, 0))
    py_compile.compile(KNOBS)
    before = planned(file := write("sys.path.append('elsewhere'); import knobs"))
    play(before)
    lay_out({KNOBS: "PLACE = 0  # A comment\n"})
    assert planned(file) == before
    lay_out({KNOBS: "PLACE = 7\n"})
    assert "changed after this job was planned" in play(before, fails=True)


def test_pythonpath_counts_before_any_run(monkeypatch):
    lay_out({"a/knobs.py": "PLACE = 0", "b/knobs.py": "PLACE = 7"})
    file, codes = write("import knobs"), set()
    for folder in "ab":
        monkeypatch.setenv("PYTHONPATH", folder)
        codes.add(planned(file)["code"])
    lay_out({"b/knobs.py": "PLACE = 8"})
    assert len(codes | {planned(file)["code"]}) == 3


def test_each_path_in_its_options_counts_though_python_never_opens_it():
    lay_out(dict.fromkeys(["a.txt", "b.txt", "c.txt", "model/deep/d.txt", "other.txt"], "0"))
    options = {"one": "a.txt", "many": {1: ["b.txt"]}, "dir": "model", "maybe": "absent.npy"}
    seen = [planned(file := write("pass"), **options, sep="/", mode="fast")]
    assert play(seen[0], tuned={"chosen": "c.txt"}) == ""
    for name in ("a.txt", "b.txt", "c.txt", "model/deep/d.txt", "model/new.txt", "absent.npy"):
        lay_out({name: "7"})
        now = planned(file, **options, sep="/", mode="fast")
        assert now not in seen
        seen.append(now)
    lay_out({"other.txt": "7"})
    assert planned(file, **options, sep="/", mode="fast") == now


@pytest.mark.parametrize(
    ("line", "option", "warned"),
    [
        ("open('trace.csv', 'a').write('x')", "trace.csv", None),
        ("open('out/trace.csv', 'a').write('x')", "out", "out"),
        ("text = open('out/old').read(); open('out/old', 'w').write(text + 'x')", "", "out/old"),
        ("os.system('echo x >> out/old')", "out/old", "out/old"),
    ],
)
def test_its_own_output_reruns_nothing_and_an_input_among_it_is_named(line, option, warned):
    lay_out({"out/old": "0"})
    before = planned(file := write(line), to=option)
    said = play(before)
    assert planned(file, to=option) == before
    starts = [line.partition(", which")[0] for line in said.splitlines()]
    assert starts == ([f"Warning: Mine uses {Path(warned).absolute()}"] if warned else [])


def test_what_one_plug_in_loads_does_not_rerun_another():
    lay_out({KNOBS: "PLACE = 0", "other.py": f"{BASE}class Mine(Base): pass"})
    lay_out({"mine.py": f"import runpy\nrunpy.run_path({KNOBS!r}){BASE}class Mine(Base): pass"})
    policy, detector = planned("other.py"), planned("mine.py")
    play(policy, detector)
    lay_out({KNOBS: "PLACE = 7"})
    assert (planned("other.py") == policy, planned("mine.py") == detector) == (True, False)


def test_a_damaged_record_is_named():
    play(planned(file := write("pass"), weights="a.txt"))
    (entry,) = Path("results/_plugins").glob("*/*")
    entry.write_text("{")
    with pytest.raises(LocudError, match=f"{entry.name} is damaged"):
        planned(file, weights="a.txt")
