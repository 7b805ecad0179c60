"""Time a study on one worker and on two, and measure what a run costs besides its optimisation.

    python benchmarks/study_scaling.py [--seeds 4] [--repeats 3] [--dask]

Run it on a quiet machine. Every time includes starting the workers and storing the runs. Two
separate studies at once, which share nothing, show the most that the machine's cores can give. The
ways take turns, and the gain is the median of the repeats, since a shared machine's speed drifts.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack

import numpy as np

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


def apart(work):
    """Return the runs a second and the busy share of two processes that each do half the work."""
    with ProcessPoolExecutor(2) as pool:
        half = work | {"seeds": max(work["seeds"] // 2, 1)}
        both = [each.result() for each in [pool.submit(timed, **half) for _ in range(2)]]
    rate = sum(len(runs["seed"]) / seconds for seconds, runs in both)
    return rate, np.mean([sum(runs["seconds"]) / seconds for seconds, runs in both])


def scaling(work, ways, repeats):
    rounds, scores = [], set()
    for _ in range(repeats):
        rounds.append([])
        for way in [{}, *ways.values()]:
            seconds, runs = timed(**work, **way)
            busy = sum(runs["seconds"]) / seconds / (2 if way else 1)
            rounds[-1].append((len(runs["seed"]) / seconds, busy))
            scores.add(tuple(runs["igdx"]))
        rounds[-1].append(apart(work))
    rates, busy = np.transpose(rounds, (2, 1, 0))
    print(f"{len(runs['seed'])} runs, {'the same' if len(scores) == 1 else 'DIFFERENT'} scores")
    for name, rate, share in zip(["1 worker", *ways, "2 apart"], rates, busy, strict=True):
        gains = rate / rates[0]
        print(
            f"{name:<16}{np.median(rate):5.1f} runs/s {np.median(gains):5.2f}x "
            f"({gains.min():.2f} to {gains.max():.2f}), optimising {share.mean():.0%} of the time"
        )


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
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--repeats", type=int, default=3)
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
        scaling(work, ways, given.repeats)
        task_cost(ways, 50 * given.seeds)


if __name__ == "__main__":
    main()
