"""`prune` deletes what others have replaced, and nothing that a user could miss."""

import shutil

from projects import places

RUNS_ONLY = ("--until", "simulate")
STORED = "**/*.npz*"


def test_replaced_results_go_once_their_replacements_are_made(project):
    before = project.files(STORED)
    (search,) = project.files("tuning/*/*.npz")
    (project.results / f"{search}.journal").touch()
    # No ledger knows of a file that an earlier release made.
    run = project.results / min(project.files("runs/synthetic/linucb/released-*"))
    released = shutil.copy(run, run.with_name("released-seed0-0123456789abcdef.npz"))
    project.configure(data={"synthetic": {"corrupted": 5}})
    assert "Deleted 0 files" in project.run("prune")

    # A subset replaces only its own part.
    project.run(*RUNS_ONLY, "--config", "seeds=[0]")
    both = project.files(STORED)
    listed = project.run("prune", "--dry-run")
    assert project.files(STORED) == both
    project.run("prune")
    gone = both - project.files(STORED)
    assert gone == {name for name in before if "/synthetic/" in name and "seed0-" in name}
    assert all(name in listed for name in gone)

    project.run(*RUNS_ONLY)
    assert "Kept 1 that" in project.run("prune")
    assert released.exists()
    released.unlink()
    after = project.files(STORED)
    assert (places(after), len(after)) == (places(before), len(before))
    assert after & before == {name for name in before if "/mine/" in name}
    assert not [path for path in project.would_make() if path.endswith(".npz")]


def test_a_subset_missing_data_or_a_forgotten_experiment_loses_nothing(project):
    before = project.files(STORED)
    (project.folder / "my ratings.csv").unlink()
    project.configure(
        seeds=[1], policies=["linucb"], experiments={"noisy": {"sweep": {"attack_rounds": [100]}}}
    )
    project.run(*RUNS_ONLY)
    assert "Deleted 0 files" in project.run("prune")
    assert project.files(STORED) == before
