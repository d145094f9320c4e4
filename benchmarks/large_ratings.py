"""Time the preparation of a generated rating file that has ml-25m's size and form.

Run it with `./run python benchmarks/large_ratings.py`. It needs 1 GB in the temporary folder.
"""

import argparse
import multiprocessing
import resource
import sys
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from locud.jobs.features import features_of

RATINGS, USERS, ITEMS = 25_000_095, 162_541, 59_047
SETTINGS = {"kind": "movielens", "users": 1000, "items": 1000, "dim": 50, "threshold": 3}
MOST_SECONDS, MOST_BYTES = 120, 3e9
BATCH = 500_000


def generate(path: Path, ratings: int) -> None:
    """Skewed activity and popularity, half stars, and rows in no order, which is the slow case."""
    random = np.random.default_rng(0)
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("ml-25m/ratings.csv", "w") as file,
    ):
        file.write(b"userId,movieId,rating,timestamp\n")
        for start in range(0, ratings, BATCH):
            size = min(BATCH, ratings - start)
            users = 1 + (USERS * random.random(size) ** 1.5).astype(int)
            items = 1 + (ITEMS * random.random(size) ** 3).astype(int)
            stars = np.array([f"{n / 2:.1f}" for n in range(1, 11)])[random.integers(10, size=size)]
            times = random.integers(800_000_000, 1_570_000_000, size)
            columns = (column.tolist() for column in (users, items, stars, times))
            file.write("".join(map("{},{},{},{}\n".format, *columns)).encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ratings", type=int, default=RATINGS, help="rows to generate")
    ratings = parser.parse_args().ratings
    with TemporaryDirectory() as folder:
        path = Path(folder) / "ml-25m.zip"
        # In another process, so that this one's peak memory is the preparation's alone.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(generate, path, ratings).result()
        with zipfile.ZipFile(path) as archive:
            unpacked = archive.infolist()[0].file_size
        start, processor_start = time.perf_counter(), time.process_time()
        facts = features_of(path, SETTINGS).facts
        seconds, processor = time.perf_counter() - start, time.process_time() - processor_start
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    print(
        f"{facts['ratings']:,} ratings, {facts['all_users']:,} users, {facts['all_items']:,} items,"
        f" {unpacked / 1e6:.0f} MB unpacked\n"
        f"{seconds:.0f} s ({processor:.0f} s of processor time), peak memory {peak / 1e9:.2f} GB"
    )
    if seconds > MOST_SECONDS or peak > MOST_BYTES:
        sys.exit(f"That is over the target of {MOST_SECONDS} s and {MOST_BYTES / 1e9:g} GB.")


if __name__ == "__main__":
    main()
