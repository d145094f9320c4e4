"""What cannot fit is refused in one line, which names the tightest limit."""

import subprocess
import sys

import numpy as np
import pytest

import locud
from locud.kernels import memory
from locud.policies.registry import POLICIES

TOO_MANY_USERS = """
import resource, numpy, locud
resource.setrlimit(resource.{kind}, (2_500_000 * 1024,) * 2)
locud.make_policy("sclub", numpy.eye(5), 50)
try:
    locud.make_policy("sclub", numpy.eye(5), 50_000)
except locud.LocudError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces these limits.")
@pytest.mark.parametrize(("kind", "flag"), [("RLIMIT_AS", "-v"), ("RLIMIT_DATA", "-d")])
def test_a_ulimit_is_named(kind, flag, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # Each thread takes address space.
    script = TOO_MANY_USERS.format(kind=kind)
    (line,) = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert "50,000 users" in line
    assert f"`ulimit {flag} 2500000` leaves" in line


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    def lay_out(own, limits):
        for name, text in {"own": own, **limits}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "own")
        monkeypatch.setattr(memory, "CGROUP_ROOT", tmp_path)

    return lay_out


@pytest.mark.parametrize("group", ["", "slurm/job_7/", "slurm/job_7/step_0/"])
@pytest.mark.parametrize(
    ("own", "file", "no_limit"),
    [
        ("0::/slurm/job_7/step_0", "{}memory.max", "max"),
        ("5:cpu:/other\n4:memory:/slurm/job_7/step_0", "memory/{}memory.limit_in_bytes", 2**62),
    ],
    ids=["v2", "v1"],
)
def test_the_limit_of_the_cgroup_or_of_any_parent_holds(cgroups, own, file, no_limit, group):
    limits = {file.format("slurm/job_7/step_0/"): no_limit, file.format("other/"): 1}
    cgroups(own, limits | {file.format(group): 10**9})
    memory.require_memory(10**8, "This")
    with pytest.raises(
        locud.LocudError, match=rf"job or container .*{file.format(group)}.* 1.0 GB"
    ):
        memory.require_memory(10**9, "This")


@pytest.mark.parametrize("name", sorted(POLICIES.keys() - {"random"}))
def test_every_policy_that_keeps_anything_asks_first(name):
    truth = {"clusters": range(10**12)} if POLICIES[name].given_truth else {}
    with pytest.raises(locud.LocudError, match=r"would need about [\d,.]+ GB"):
        locud.make_policy(name, np.ones((1000, 50)), users=10**12, **truth)


@pytest.mark.parametrize("detector", ["occud", "gcud", "residual"])
def test_so_does_a_detector_that_reads_a_policy(cgroups, detector):
    name = "mixture" if detector == "residual" else "rclub-wcu"
    policy = locud.simulate(locud.synthetic(9, 30, 4, 2, 1), name, rounds=20).policy
    cgroups("0::/", {"memory.max": 100})
    with pytest.raises(locud.LocudError, match="would need about"):
        locud.detect(detector, policy, share=0.1)


def test_and_the_one_that_keeps_every_round(cgroups):
    instance = locud.synthetic(9, 30, 4, 2, 1)
    cgroups("0::/", {"memory.max": 20_000_000})
    with pytest.raises(locud.LocudError, match="item-distance, which keeps all"):
        locud.simulate(instance, "random", rounds=200_000, slate=2, detectors=["item-distance"])
