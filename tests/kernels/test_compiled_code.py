"""Kernels compile once, never run stale, and use vector instructions."""

import os
import re
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest

from locud.kernels import cache, stored_code
from locud.kernels.packed_symmetric import subtract_outer
from locud.kernels.ridge import make_pools
from locud.paths import PACKAGE

ONE_UPDATE = """
import locud
from locud.policies.paper.linucb import play
policy = locud.make_policy("linucb", [[1.0]], 1)
policy.update(0, 0, 1.0)
print(policy.estimate(0)[0], "loaded" if play.stats.cache_hits else "compiled")
"""


def python(script, **environment):
    command = [sys.executable, "-Bc", script]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_an_edit_to_the_ridge_core_never_runs_stale_code(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "locud", ignore=shutil.ignore_patterns("__pycache__"))
    assert python(ONE_UPDATE, PYTHONPATH=str(tmp_path))[0] == "0.5"
    assert python(ONE_UPDATE, PYTHONPATH=str(tmp_path)) == ["0.5", "loaded"]

    core = tmp_path / "locud" / "kernels" / "ridge.py"
    before = core.stat()
    core.write_text(core.read_text().replace("1 / (1 + weight", "1 / (3 + weight"))
    os.utime(core, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert core.stat().st_size == before.st_size
    assert python(ONE_UPDATE, PYTHONPATH=str(tmp_path))[0] == "0.25"


def double(value):
    return 2 * value


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives a small kernel as a new process would find it, with a cache folder of its own."""
    monkeypatch.setattr(stored_code, "cache_root", lambda: tmp_path)
    monkeypatch.setattr(double, "__module__", "locud.kernels.ridge")
    return lambda: cache.kernel(double)


DAMAGE = {
    "cut short": lambda stored: stored[: len(stored) // 2],
    "emptied": lambda stored: b"",
    "partly zeroed": lambda stored: stored[:300] + bytes(200) + stored[500:],
}


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi"])
@pytest.mark.parametrize("how", DAMAGE)
def test_a_damaged_cache_is_made_anew(start, tmp_path, pattern, how):
    start()(1)
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(DAMAGE[how](file.read_bytes()))
    for loaded in (False, True):
        compiled = start()
        assert compiled(2) == 4
        assert bool(compiled.stats.cache_hits) == loaded


def test_the_cache_may_be_deleted_while_a_program_runs(start, tmp_path):
    compiled = start()
    shutil.rmtree(tmp_path)
    assert compiled(2) == 4
    assert list(tmp_path.rglob("*.nbc"))


def test_with_the_compiler_switched_off_every_kernel_says_so():
    script = """
import locud
from locud.policies.registry import POLICIES
for name in POLICIES.keys() - {"random"}:
    try:
        locud.simulate(locud.synthetic(9, 30, 4, 2, 1), name, rounds=50)
    except locud.LocudError as error:
        print(str(error).split()[-1])
    else:
        print(name)
"""
    assert set(python(script, NUMBA_DISABLE_JIT="1")) == {"NUMBA_DISABLE_JIT."}


def test_a_simulation_job_imports_only_what_it_uses():
    script = """
import sys, locud, locud.jobs.run
locud.simulate(locud.synthetic(9, 30, 4, 2, 1), "rclub-wcu", rounds=50)
print(*sys.modules)
"""
    python(script)  # Compiling, if that is needed, imports more.
    unwanted = {"pandas", "sklearn", "scipy.stats", "scipy.linalg", "matplotlib", "snakemake"}
    assert not unwanted & set(python(script))


def test_the_rank_one_update_compiles_to_vector_instructions():
    caller = numba.njit(lambda inverse, vector: subtract_outer(inverse, vector, 1.0, 2))
    pools = make_pools(np.eye(2), 1, 1.0, ready=1)
    caller(pools.inverse[0], pools.gain)
    assert re.search(r"mulpd|fmul.*\.2d", caller.inspect_asm(caller.signatures[0]))
