import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def real_data():
    """The folder of real ratings, one subfolder per data set. They cannot be redistributed."""
    folder = Path(os.environ.get("LOCUD_TEST_DATA", ROOT / "resources" / "raw"))
    if not all((folder / name).is_dir() for name in ("movielens", "amazon", "yelp")):
        pytest.skip("needs the three real rating files: set LOCUD_TEST_DATA to their folder")
    return folder.resolve()
