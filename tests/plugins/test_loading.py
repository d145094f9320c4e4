"""A plug-in may live in a package, under any name, and start processes."""

import pytest
from plug_ins import BASE, lay_out, planned, play

MINE = "class Mine(Base): pass\n"
PACKAGE = {"lab/__init__.py": "", "lab/methods/__init__.py": ""}
IN_PROCESSES = f"""{BASE}
import joblib, multiprocessing
def square(x): return x * x
class Mine(Base):
    def __init__(self, items, users):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.map(square, [2]), joblib.Parallel(2)([joblib.delayed(square)(3)]))
"""


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("folder", "marks", "line"),
    [
        ("lab/methods", PACKAGE, "from .base import Base"),
        ("lab/methods", PACKAGE, "from lab.methods.base import Base"),
        ("lab/methods", PACKAGE, "from base import Base"),
        ("lab/methods", {}, "from ..methods.base import Base"),
        ("lab/methods", {}, "from lab.methods.base import Base"),
        ("src/lab", {"src/lab/__init__.py": ""}, "from lab.base import Base"),
        ("lab", {"lab/__init__.py": "from .mine import Mine"}, "from .base import Base"),
        ("json", {"json/__init__.py": ""}, "from .base import Base"),
        ("my lab-2.0", {}, "from .base import Base"),
        (".", {}, "from .base import Base"),
    ],
)
def test_it_imports_a_sibling_once_and_an_edit_to_that_renames_it(folder, marks, line):
    base, file = f"{folder}/base.py", f"{folder}/mine.py"
    lay_out(marks | {base: f"{BASE}print('base')", file: f"{line}\n{MINE}print('mine')"})
    before = planned(file)
    assert play(before) == "base\nmine\n"
    lay_out({base: BASE})
    assert planned(file) != before


def test_relative_and_absolute_imports_give_one_module():
    text = "from . import base\nimport lab.methods.base as same\nprint(base is same)\n"
    lay_out(PACKAGE | {"lab/methods/base.py": "", "lab/methods/mine.py": text + BASE + MINE})
    assert play(planned("lab/methods/mine.py")) == "True\n"


def test_two_packages_of_one_name_stay_apart():
    for version in ("v1", "v2"):
        mine = (
            f"from lab.knobs import NAME\nfrom . import knobs\nprint(NAME, knobs.NAME){BASE}{MINE}"
        )
        files = {"__init__.py": "", "knobs.py": f"NAME = {version!r}", "mine.py": mine}
        lay_out({f"{version}/lab/{name}": text for name, text in files.items()})
    assert play(planned("v1/lab/mine.py"), planned("v2/lab/mine.py")) == "v1 v1\nv2 v2\n"


@pytest.mark.parametrize("file", ["é dir/random.py", "lab/methods/mine.py"])
def test_its_functions_run_in_other_processes(file):
    lay_out(PACKAGE | {file: IN_PROCESSES})
    assert play(planned(file)) == "[4] [9]\n"


def test_a_failure_in_its_package_shows_the_users_line_alone():
    lay_out({"lab/__init__.py": "1 / 0", "lab/mine.py": BASE + MINE})
    said = play(planned("lab/mine.py"), fails=True)
    assert said.count("File ") == 1 and '__init__.py", line 1' in said
