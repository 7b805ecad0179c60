"""Time a study on one worker and on two, and measure what a run costs besides its optimisation.

    python benchmarks/study_scaling.py [--seeds 10] [--dask]

Run it on a quiet machine. Every time includes starting the workers and storing the runs. Two
separate studies at once, which share nothing, show the most that the machine's cores can give.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack

from isofront import study


def timed(**settings):
    """Return a study's wall time, and its runs."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        found = study.run(folder, progress=False, **settings)
        seconds = time.perf_counter() - start
        if found.failures:
            raise SystemExit(next(iter(found.failures.values())))
        return seconds, found.columns()


def seconds_for(work):
    return timed(**work)[0]


def scaling(work, ways):
    base, expected = timed(**work)
    n = len(expected["seed"])
    print(f"{n} runs\n{'1 worker':<16}{base:7.1f} s {n / base:6.1f} runs/s")
    for name, way in ways.items():
        seconds, runs = timed(**work, **way)
        same = "the same scores" if runs["igdx"] == expected["igdx"] else "DIFFERENT SCORES"
        print(
            f"{name:<16}{seconds:7.1f} s {n / seconds:6.1f} runs/s {base / seconds:5.2f}x, {same}"
        )
    with ProcessPoolExecutor(2) as pool:
        rate = sum(1 / seconds for seconds in pool.map(seconds_for, [work, work]))
    print(f"{'2 apart':<16}{1 / rate:7.1f} s {n * rate:6.1f} runs/s {base * rate:5.2f}x")


def task_cost(ways, n):
    """Time runs that are nearly empty. The difference of two counts leaves out the start."""
    empty = {"algorithms": ["nsga2"], "problems": ["MMF1"], "size": 10, "budget": 10}
    print("\nA run of 10 calls, with sending, scoring and storing it")
    for name, way in {"1 worker": {}, **ways}.items():
        few, many = (timed(**empty, **way, seeds=count)[0] for count in (n, 5 * n))
        each = (many - few) / (4 * n)
        print(f"{name:<16}{1e3 * each:7.1f} ms a run, {max(few - n * each, 0):4.1f} s to start")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--algorithms", default="atlas,mmode_ap,nsga2")
    parser.add_argument("--problems", default="cec2020")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--dask", action="store_true", help="also on a local Dask cluster")
    given = parser.parse_args()
    work = {"algorithms": given.algorithms, "problems": given.problems, "seeds": given.seeds}
    timed(**work | {"problems": "MMF11_l,MMF14", "seeds": 1})  # Compiles, and imports.

    with ExitStack() as stack:
        ways = {"2 workers": {"workers": 2}}
        if given.dask:
            from distributed import Client

            options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
            ways["2 Dask workers"] = {
                "executor": stack.enter_context(Client(n_workers=2, **options))
            }
        scaling(work, ways)
        task_cost(ways, 20 * given.seeds)


if __name__ == "__main__":
    main()
