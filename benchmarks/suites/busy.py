"""How busy an asynchronous run keeps its workers, and what many workers cost in quality."""

import heapq
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import isofront
from benchmarks.bench import suite
from benchmarks.page import table
from isofront.indicators import igdx

SIGMA = 0.5
# The algorithm, the workers, the budget, where the calls are made, and their mean time in seconds.
SHARES = [
    ("atlas", 64, 3_200, "threads", 3),
    ("atlas", 256, 12_800, "threads", 3),
    ("atlas", 16, 640, "dask", 8),
    ("gp", 8, 200, "processes", 10),
]
PROBLEMS = ["MMF1", "MMF4", "MMF11_l", "MMF14", "SYM_PART_rotated", "Omni_test", "IDMPM2T4"]


def duration(rng, mean):
    return mean * rng.lognormal(-(SIGMA**2) / 2, SIGMA)


def sleeper(mean):
    def model(x):
        start = time.time()
        time.sleep(mean and duration(np.random.default_rng(x.view(np.uint64)), mean))
        d = (abs(x[0]) - 1) ** 2
        return {"a": d + x[1] ** 2, "b": d + (x[1] - 1) ** 2, "start": start, "end": time.time()}

    return isofront.Problem(model, [(-2, 2), (-1, 2)], objectives=["a", "b"])


def run(problem, workers, place, **options):
    with ExitStack() as stack:
        if place == "processes":
            options["workers"] = workers
        elif place == "threads":
            options["executor"] = stack.enter_context(ThreadPoolExecutor(workers))
        else:
            from distributed import Client

            shape = {"n_workers": 2, "threads_per_worker": workers // 2}
            local = {"host": "127.0.0.1", "dashboard_address": None}
            options["executor"] = stack.enter_context(Client(**shape, **local))
        store = Path(stack.enter_context(tempfile.TemporaryDirectory()), "run.sqlite")
        start = time.process_time()
        result = isofront.minimize(problem, seed=1, store=store, progress=False, **options)
        return result, time.process_time() - start


def busy_share(algorithm, workers, budget, place, seconds):
    settings = {"algorithm": algorithm, "asynchronous": True}
    run(sleeper(0), 2, "threads", budget=100, **settings)  # Compile, or load the kernels.
    extras = run(sleeper(seconds), workers, place, budget=budget, **settings)[0].history.extras
    start, end = extras["start"], extras["end"]
    return (end - start).sum() / (workers * (end.max() - start.min()))


@suite("Keeping workers busy")
def busy(bench):
    """The share of the workers' time that is spent in calls, from the first call's start to the
    last one's end, in an asynchronous run. The model sleeps for log-normal times (σ = 0.5), so the
    four runs are made at once.
    """
    shares = replace(bench, workers=len(SHARES)).map(busy_share, SHARES)
    rows = [
        [f"`{algorithm}`", f"{workers} ({place})", budget, seconds, f"{share:.0%}"]
        for (algorithm, workers, budget, place, seconds), share in zip(SHARES, shares, strict=True)
    ]
    yield table(["Algorithm", "Workers", "Calls", "Seconds a call", "Busy"], rows)


def streamed(problem, workers, **options):
    """Return the result of an asynchronous run on a simulated clock."""
    optimizer = isofront.Optimizer(problem, **options)
    rng, flying, now, n_asked = np.random.default_rng(options["seed"]), [], 0.0, 0
    while not optimizer.done:
        for x in optimizer.ask(workers - len(flying)):
            heapq.heappush(flying, (now + duration(rng, 1), n_asked, x))
            n_asked += 1
        now, id_, x = heapq.heappop(flying)
        optimizer.tell(None, problem.evaluate(x[None]), ids=[id_])
    return optimizer.result()


def serial_and_wide(name, seed):
    problem, settings = isofront.get_problem(name), {"algorithm": "atlas", "budget": 5_000}
    results = (
        isofront.minimize(problem, seed=seed, **settings),
        streamed(problem, 64, seed=seed, **settings),
    )
    return [igdx(result.X, problem.pareto_set()) for result in results]


@suite("The price of many workers", seeds=5)
def wide(bench):
    """Atlas's mean IGDX with 64 workers and 5,000 calls, over that of a serial run. Results come in
    the order that log-normal call times would give. A large ratio means that a run missed a set.
    """
    means = [
        np.mean(each, axis=0) for each in bench.runs(serial_and_wide, product(PROBLEMS)).values()
    ]
    yield table(PROBLEMS, [[f"{streaming / serial:.2f}" for serial, streaming in means]])
