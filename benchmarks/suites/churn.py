"""A run on a local Dask cluster whose workers retire, die and join throughout."""

import asyncio
import contextlib
import itertools
import logging
import multiprocessing
import random
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

import isofront
from benchmarks.bench import suite
from benchmarks.page import table

WORKERS, THREADS, CALL_SECONDS, FATE_SECONDS = 3, 2, 1.0, 4.0
FATES = ("retired", "lifetime", "wall time", "killed")


def sleeper(folder):
    def model(x):
        def log(name):
            with (folder / name).open("a") as file:
                print(x.tobytes().hex(), file=file)

        log("begun")
        time.sleep(CALL_SECONDS * random.lognormvariate(0, 0.5))
        d = (abs(x[0]) - 1) ** 2
        log("ended")
        return d + x[1] ** 2, d + (x[1] - 1) ** 2

    return model


def work(scheduler, name):
    from distributed import Worker

    async def serve():
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
        async with Worker(scheduler, nthreads=THREADS, name=name, **local) as worker:
            await worker.finished()

    logging.disable()
    asyncio.run(serve())


def close_gracefully(dask_worker):
    dask_worker.loop.add_callback(dask_worker.close_gracefully)


def stir(client, processes, fates, ended):
    context = multiprocessing.get_context("forkserver")  # This spares each worker its imports.
    context.set_forkserver_preload(["distributed", "isofront._evaluation.courier"])

    def join():
        arguments = client.scheduler.address, len(processes)
        processes.append(context.Process(target=work, args=arguments))
        processes[-1].start()

    for _ in range(WORKERS):
        join()
    rng, order = random.Random(1), itertools.cycle(FATES)
    while not ended.wait(FATE_SECONDS * rng.uniform(0.5, 1.5)):
        if not (workers := client.scheduler_info(n_workers=-1)["workers"]):
            continue
        address, fate = rng.choice(sorted(workers)), next(order)
        if fate == "retired":
            client.retire_workers([address])
        elif fate != "killed":
            with contextlib.suppress(OSError):
                client.run(close_gracefully, workers=[address])
        if fate in ("wall time", "killed"):
            time.sleep(0.3 * CALL_SECONDS)
            processes[int(workers[address]["name"])].kill()
        fates[fate] += 1
        join()


@suite("A cluster that keeps changing")
def churn(bench):
    """An asynchronous run of 400 calls on three Dask workers. About every four seconds one is
    retired, retires itself, does that and is killed soon after, or is killed with no warning; and
    another joins.
    """
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    processes, fates, ended = [], Counter(), threading.Event()
    with (
        tempfile.TemporaryDirectory() as name,
        LocalCluster(n_workers=0, **local) as cluster,
        Client(cluster) as client,
    ):
        thread = threading.Thread(target=stir, args=(client, processes, fates, ended))
        thread.start()
        try:
            result = isofront.minimize(
                sleeper(Path(name)),
                [(-2, 2), (-1, 2)],
                algorithm="atlas",
                budget=400,
                seed=1,
                executor=client,
                asynchronous=True,
            )
        finally:
            ended.set()
            thread.join()
            for process in processes:
                process.kill()
                process.join()
        begun, finished = (Counter(Path(name, f).read_text().split()) for f in ("begun", "ended"))

    history = result.history
    failed = [x.tobytes().hex() for x in history.X[history.status != "ok"]]
    wrongly, twice = sum(x in finished for x in failed), sum(finished.values()) - len(finished)
    bench.limit("churn", wrongly + twice + (result.status != "completed"), 0)
    rows = [
        ["Workers that left", fates.total()],
        ["The run's status", result.status],
        ["Calls cut short by a death, and recorded as crashed", len(failed) - wrongly],
        ["Calls cut short and made again", begun.total() - len(begun) - twice],
        ["Calls that finished but are recorded as failed", wrongly],
        ["Calls that finished twice", twice],
    ]
    yield table(["What happened", "Count"], rows)
