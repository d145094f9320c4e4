import os
import re
import subprocess

import pytest

pytestmark = pytest.mark.skipif(
    not os.environ.get("LOCUD_TEST_SLURM"),
    reason="needs a Slurm to submit to: run it under .ci/with-slurm",
)

PROFILE = ["--profile", "profiles/slurm", "--slurm-status-command", "squeue"]
HURRY = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
# The first run of the user's policy for seed 1 fails, so that one array task needs a retry.
FAIL_ONCE = """

class FailsOnce(EpsilonGreedy):
    def __init__(self, items, users, seed):
        from pathlib import Path

        if seed == 1 and not Path("failed").exists():
            Path("failed").touch()
            raise RuntimeError("A node died.")
        super().__init__(items, users, seed)
"""


def test_the_profile_gives_the_tables_of_a_local_run(finished, fresh):
    with (fresh.folder / "examples" / "epsilon_greedy.py").open("a") as file:
        file.write(FAIL_ONCE)
    fresh.configure(own_policies={"greedy": {"class": "FailsOnce"}})
    # Fewer slots than ready jobs is what makes the unmended plugin wait for ever.
    log = fresh.run(*PROFILE, *HURRY, "--jobs", "7", cores=None)

    assert fresh.tables() == finished.tables()
    assert (fresh.folder / "failed").exists()
    assert len(re.findall("Trying to restart job", log)) == 1
    query = ["squeue", "--noheader", "--array", "--states", "all", "--format", "%i %T %l"]
    jobs = subprocess.run(query, capture_output=True, text=True, check=True).stdout
    assert re.search(r"^\d+_\d+ COMPLETED", jobs, re.MULTILINE)
    assert jobs.count("COMPLETED") == len(fresh.files("**/*.npz"))
    assert "UNLIMITED" not in jobs


def test_downloads_stay_on_the_login_node(fresh):
    fresh.configure(data={"mine": {"path": None, "source": "my ratings.csv"}})
    log = fresh.run(*PROFILE, *HURRY, "--until", "download", cores=None)
    assert list((fresh.folder / "resources" / "raw" / "mine").iterdir())
    assert "SLURM jobid" not in log
