"""A digest changes with what code does, and with nothing else."""

import ast
import os
import subprocess
import sys

import pytest

from locud.paths import PACKAGE
from locud.storage import syntax
from locud.storage.digests import UNTRACKED, dependencies, source_digest

CODE = 'def f(x, *, y=None):\n    return {"a": f"{x:>{y}} é", **x}, 1.0, ""\n'


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(syntax, "cache_folder", lambda: tmp_path)


def digest(text):
    return syntax.outline(text.encode()).digest


def test_comments_docstrings_and_layout_do_not_count():
    dressed = '''"""A module."""
def f(
  x,  # The thing.
  *, y = None,
):
  """A function."""

  return ({'a': f'{x:>{y}} é', **x,}, 1.00, '')
'''
    assert digest(dressed) == digest(dressed.replace("\n", "\r\n")) == digest(CODE)


@pytest.mark.parametrize(
    ("old", "new"),
    [("1.0", "1"), ("None", "0"), ("None", "False"), (', ""', ""), (" é", "  é"), ("*, ", "")],
)
def test_any_change_of_meaning_counts(old, new):
    assert digest(CODE.replace(old, new)) != digest(CODE)


PLAIN = """
class Pair(NamedTuple):
    left: int
    right: int = 0

def f(x):
    y = 2 * x
    print("Doubled.")
    if y < 0:
        raise LocudError("Negative.")
    return y
"""


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("f(x)", "f(x: float) -> float", False),
        ("y = 2", "y: int = 2", False),
        ("left: int", "left: list[int]", False),
        ('"Negative."', 'f"{x} is below 0."', False),
        ("Doubled", "Done", False),
        ("class", "from typing import Any\nif TYPE_CHECKING:\n    import pandas\nclass", False),
        ("right: int = 0", "right = 0", True),
        ("right: int", "right: ClassVar[int]", True),
        ("    left: int\n", "", True),
        ("LocudError", "StopIteration", True),
        ("y < 0", "y < 1", True),
    ],
)
def test_in_our_own_code_neither_do_annotations_and_messages(old, new, counts):
    before, after = (
        syntax.outline(text.encode(), bare=True) for text in (PLAIN, PLAIN.replace(old, new))
    )
    assert (before != after) == counts
    assert digest(PLAIN) != digest(PLAIN.replace(old, new))


def test_no_code_lies_where_the_scan_does_not_look():
    for file in PACKAGE.glob("*/**/__init__.py"):
        assert syntax.parse(file.read_bytes()) == syntax.parse(b""), file
    modules = dependencies("locud.jobs.run", "locud.policies.paper.linucb")
    assert "locud.kernels.cache" in modules  # It has the compiler's flags.


def test_the_spelling_has_nothing_that_depends_on_the_version_of_python():
    assert syntax.spell(ast.parse("def f():\n    return g(u'é')")) == (
        "Module(body=[FunctionDef(args=arguments(),body=[Return(value="
        "Call(args=[Constant(value='\\xe9')],func=Name(id='g')))],name='f')])"
    )


def test_a_file_is_parsed_once_and_a_damaged_cache_is_mended(tmp_path, monkeypatch):
    right = digest(CODE)
    (kept,) = (tmp_path / "outlines").iterdir()
    kept.write_text('{"dig')
    assert digest(CODE) == right
    monkeypatch.setattr(syntax, "parse", None)
    assert digest(CODE) == right


def test_the_scan_sees_every_module_that_python_loads():
    script = "import sys, locud.jobs.run, locud.policies.paper.linucb; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    loaded = {name for name in done.stdout.split() if name.startswith(("locud.k", "locud.w"))}
    loaded -= {"locud.kernels", "locud.world", *UNTRACKED}
    assert "locud.kernels.ridge" in loaded
    assert loaded <= set(dependencies("locud.jobs.run", "locud.policies.paper.linucb"))


def test_the_package_has_no_relative_import_which_the_scan_would_miss():
    for file in PACKAGE.rglob("*.py"):
        assert not [name for name in syntax.parse(file.read_bytes()).imports if name[0] == "."]


@pytest.mark.parametrize(
    ("distribution", "changed"),
    [
        ("numpy", [True, True, True]),
        ("scikit_learn", [False, True, False]),
        ("llvmlite", [True, False, False]),
        ("requests", [False, False, False]),
        ("pandas", [False, False, False]),
    ],
)
def test_a_new_version_counts_only_where_it_is_used(tmp_path, distribution, changed):
    modules = ["locud.kernels.ridge", "locud.jobs.instance", "locud.world.seeds"]
    newer = tmp_path / f"{distribution}-99.dist-info"
    newer.mkdir()
    (newer / "METADATA").write_text(f"Name: {distribution}\nVersion: 99\n")
    script = f"from locud.storage.digests import *; print(*map(source_digest, {modules}))"
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{PACKAGE.parent}"}
    after = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    pairs = zip(modules, after.split(), strict=True)
    assert [source_digest(module) != other for module, other in pairs] == changed
