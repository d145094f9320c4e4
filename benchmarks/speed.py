"""Time each policy beside plain NumPy: ./run python benchmarks/speed.py [--help]

Each row has a process of its own, so that its peak memory is its own. A time covers the whole of
`locud.simulate` (making the policy, drawing the stream, keeping the score) but for the detectors.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from tabulate import tabulate

import locud
from locud.errors import exit_on_bad_input

RELEASED = {"protocol": "released"}
WITH_BASELINE = ("rclub-wcu", "linucb", "linucb-ind", "cw-oful", "cw-oful-ind", "club")
ROWS: dict[str, tuple[str, dict[str, Any]]] = {
    **{name: (name, RELEASED) for name in (*WITH_BASELINE, "sclub", "oracle")},
    "splitting": ("rclub-wcu", {"beta": 0.2, "alpha": 0.5, "alpha1": 1, "offset": 0.15}),
    "mixture": ("mixture", {}),
}


def timed(instance: Any, policy: Any, rounds: int, **options: Any) -> tuple[float, float]:
    """Microseconds per round, and the regret."""
    start = time.perf_counter()
    run = locud.simulate(instance, policy, rounds=rounds, checkpoints=0, **options)
    return (time.perf_counter() - start) / rounds * 1e6, run.regret


def measure(row: str, size: argparse.Namespace) -> dict[str, Any]:
    name, options = ROWS[row]
    instance = locud.synthetic(size.users, size.items, corrupted=size.users // 10)
    prefix_regret = timed(instance, name, size.prefix, **options)[1]  # This also loads the kernels.
    fast = min(timed(instance, name, size.rounds, **options)[0] for _ in range(size.repeats))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    result = {"us/round": fast, "peak MB": peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)}
    if row in WITH_BASELINE:
        import baseline

        constants = locud.make_policy(name, instance.items[:1], 1, **options).constants
        arguments = (instance.items, size.users, constants)
        if "club" in name:
            plain = baseline.Graph(*arguments)
        else:
            plain = baseline.Fixed(*arguments, shared=not name.endswith("-ind"))
        slow, regret = timed(instance, plain, size.prefix)
        if regret != prefix_regret:
            sys.exit(f"The baseline does not choose as {name} does, so it is no fair yardstick.")
        result |= {"NumPy us/round": slow, "times faster": slow / fast}
    return {"policy": row, **result}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=1000)
    parser.add_argument("--items", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=1_000_000)
    parser.add_argument("--prefix", type=int, default=10_000, help="the baseline's rounds")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest one counts")
    parser.add_argument("--policies", nargs="+", choices=ROWS, default=list(ROWS))
    size = parser.parse_args()
    fresh = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, fresh, max_tasks_per_child=1) as pool, exit_on_bad_input():
        rows = [pool.submit(measure, row, size).result() for row in size.policies]
    for row in rows:
        row[f"time / {rows[0]['policy']}"] = row["us/round"] / rows[0]["us/round"]
    print(tabulate(rows, "keys", "github", floatfmt=("", ".2f", ".0f", ".0f", ".0f", ".2f")))


if __name__ == "__main__":
    main()
