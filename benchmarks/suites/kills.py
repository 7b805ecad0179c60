"""Kill runs at random moments and resume them, while other processes read and copy their files.

The model sleeps, logs each call as it returns, and now and then copies the run file. On Linux the
victims are forked, which spares each its start-up. On Windows both kinds of kill end a process at
once.
"""

import contextlib
import math
import multiprocessing
import random
import shutil
import sqlite3
import sys
import tempfile
import time
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import isofront
from benchmarks.bench import suite
from benchmarks.page import table

BOUNDS = [(-2, 2), (-1, 2)]
BUDGET, KILLS_A_RUN, SLEEP = 320, 10, 0.02
# Where the calls are made, and whether asynchronously. Processes are dear to start, so are rare.
WAYS = [("series", False), ("threads", True), ("threads", False), ("threads", True)] * 4
WAYS += [("processes", False), ("processes", True)]
CONTEXT = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def run(algorithm, folder=None, place="series", asynchronous=False, sleep=SLEEP):
    def model(x):
        d = (abs(x[0]) - 1) ** 2
        if folder:
            time.sleep(sleep * random.lognormvariate(0, 0.5))
            if random.random() < 0.05:
                shutil.copy(folder / "run.sqlite", folder / "backup.sqlite")
            with (folder / "calls").open("ab") as log:
                log.write(np.append(x, time.monotonic()).tobytes())
        return d + x[1] ** 2, d + (x[1] - 1) ** 2

    return isofront.minimize(
        model,
        BOUNDS,
        algorithm=algorithm,
        budget=BUDGET,
        seed=1,
        store=folder and folder / "run.sqlite",
        workers=2 if place == "processes" else 1,
        executor=ThreadPoolExecutor(4) if place == "threads" else None,
        asynchronous=asynchronous,
        progress=False,
    )


def calls(folder):
    """Return the design and the time of each call that has returned."""
    rows = np.fromfile(folder / "calls").reshape(-1, len(BOUNDS) + 1)
    return [(tuple(row[:-1]), row[-1]) for row in rows]


def stored_designs(folder):
    try:
        history = isofront.load(folder / "run.sqlite").history
    except isofront.InputError as error:
        if "no run" not in str(error):  # Killed before the file was made.
            raise
        return set()
    assert set(history.status) <= {"ok"}, history.error
    return set(map(tuple, history.X))


def run_quietly(*arguments):
    warnings.filterwarnings("error", message=".*begins anew")
    with contextlib.redirect_stderr(None), contextlib.redirect_stdout(None):
        run(*arguments)


def kill_once(algorithm, folder, way, rng, counts):
    """Return the time of the kill, and the designs that readers saw before it."""
    import psutil

    log, seen = folder / "calls", set()
    size = log.stat().st_size
    goal = size + 8 * (len(BOUNDS) + 1) * rng.randrange(1, 24)
    early = time.monotonic() + rng.uniform(0, 0.05) if rng.random() < 0.2 else np.inf
    reading = time.monotonic() + rng.uniform(0, 0.3)
    victim = CONTEXT.Process(target=run_quietly, args=(algorithm, folder, *way))
    victim.start()
    with contextlib.ExitStack() as cursors:
        while log.stat().st_size < goal and time.monotonic() < early:
            assert victim.is_alive(), "the run ended before it was killed"
            # Not before a call: SQLite lets no run begin on a closed file that a cursor is reading.
            if time.monotonic() > reading and log.stat().st_size > size:
                seen, reading = stored_designs(folder), np.inf
                shutil.copy(folder / "run.sqlite", folder / "copy.sqlite")
                database = sqlite3.connect(f"{folder.as_uri()}/run.sqlite?mode=ro", uri=True)
                cursors.callback(database.close)
                cursors.callback((cursor := database.execute("SELECT * FROM evaluations")).close)
                cursor.fetchone()
                counts["readers"] += 1
            time.sleep(0.005)
        time.sleep(rng.uniform(0, SLEEP))
        blow = rng.choice(["SIGKILL", "SIGTERM"])
        family, moment = psutil.Process(victim.pid).children(recursive=True), time.monotonic()
        victim.kill() if blow == "SIGKILL" else victim.terminate()
        victim.join()
        # On Windows both blows end a process alike. Elsewhere a run stops in good order at SIGTERM.
        is_killed = blow == "SIGKILL" and sys.platform != "win32"
        assert victim.exitcode in (0, -9 if is_killed else -15)
    counts[blow] += 1
    counts["processes left"] += processes_left(family)
    return blow, moment, seen


def processes_left(family, patience=10):
    """Count the victim's descendants that do not end by themselves."""
    import psutil

    def is_alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + patience
    while (family := list(filter(is_alive, family))) and time.monotonic() < deadline:
        time.sleep(0.02)
    return len(family)


def kill_and_finish(algorithm, way, n_kills, rng, counts, ages):
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).joinpath("calls").touch()
        stored = set()
        for kill in range(n_kills + 1):
            before, seen = len(calls(folder)), set()
            if kill < n_kills and len(stored) < BUDGET - 40:
                blow, moment, seen = kill_once(algorithm, folder, way, rng, counts)
            else:
                result, moment = run(algorithm, folder, sleep=0), -np.inf
            made, now = calls(folder)[before:], stored_designs(folder)
            counts["stored evaluations called again"] += sum(x in stored for x, _ in made)
            counts["stored evaluations lost"] += len((stored | seen) - now)
            for age in (moment - end for x, end in made if end < moment and x not in now):
                ages[blow].append(age)
            stored = now
    assert result.n_evals == BUDGET
    return result


def killed(seed):
    """Return the counts of one run's kills and faults, and the ages of the calls that were lost."""
    way, counts, ages = WAYS[-seed % len(WAYS)], Counter(), {"SIGKILL": [], "SIGTERM": []}
    with warnings.catch_warnings():
        warnings.filterwarnings("error", message=".*begins anew")  # Every resume must replay.
        unbroken = run("atlas")
        result = kill_and_finish("atlas", way, KILLS_A_RUN, random.Random(seed), counts, ages)
    is_same = np.array_equal(result.history.X, unbroken.history.X) and all(
        np.array_equal(getattr(result, key), getattr(unbroken, key)) for key in ("X", "labels")
    )
    counts["synchronous runs unlike the unbroken one"] += not (is_same or way[1])
    return {"counts": counts, "ages": ages}


@suite("Kills", seeds=100)
def kills(bench):
    """Each run of Atlas is killed ten times at random moments, and then left to finish, while
    readers and backups go on. Half of the runs are asynchronous, and one in nine has worker
    processes.
    """
    runs, counts = bench.runs(killed, [()])[()], Counter()
    for each in runs:
        counts.update(each["counts"])
    faults = {k: v for k, v in counts.items() if k not in ("SIGKILL", "SIGTERM", "readers")}
    bench.limit("kills", sum(faults.values()), 0)
    rows = [[name.capitalize(), count] for name, count in faults.items()]
    for blow in ("SIGTERM", "SIGKILL"):
        ages = [age for each in runs for age in each["ages"][blow]]
        oldest = f", all from the last {math.ceil(1e3 * max(ages))} ms" if ages else ""
        title = f"Calls that had returned but were not yet stored, at {counts[blow]:,} {blow}s"
        rows.append([title, f"{len(ages)}{oldest}"])
    yield table(["What happened", "Count"], rows)
