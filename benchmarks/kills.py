"""Kill a run at random moments, resume it each time, and compare it with an unbroken run.

    python benchmarks/kills.py [--kills 50] [--algorithm atlas] [--workers 1]

The model logs each call before it returns. After every kill the script checks that the file
still holds all that it held before, and that no stored design was called again. One kill in
five comes during start-up or replay; the others come while the model is being called.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

import isofront

BOUNDS = [(-2, 2), (-1, 2)]
CALLS_A_KILL = 200


def run(options, folder=None):
    def model(x):
        if folder:
            with (folder / "calls").open("ab") as log:
                log.write(x.tobytes())
            time.sleep(0.0002)
        d = (abs(x[0]) - 1) ** 2
        return d + x[1] ** 2, d + (x[1] - 1) ** 2

    return isofront.minimize(
        model,
        BOUNDS,
        algorithm=options.algorithm,
        budget=CALLS_A_KILL * (options.kills + 5),
        seed=1,
        store=folder and folder / "run.sqlite",
        workers=options.workers if folder else 1,
        progress=False,
    )


def calls(folder):
    return list(map(tuple, np.fromfile(folder / "calls").reshape(-1, len(BOUNDS))))


def kill_once(folder, rng):
    log = folder / "calls"
    goal = log.stat().st_size + 8 * len(BOUNDS) * rng.randrange(1, CALLS_A_KILL)
    early = time.monotonic() + rng.uniform(0, 1) if rng.random() < 0.2 else np.inf
    with subprocess.Popen([sys.executable, *sys.argv, "--child", os.fspath(folder)]) as child:
        while log.stat().st_size < goal and time.monotonic() < early:
            if child.poll() is not None:
                sys.exit("the run ended before it could be killed")
            time.sleep(rng.uniform(0, 0.002))
        child.kill()


def stored_designs(folder):
    try:
        return set(map(tuple, isofront.load(folder / "run.sqlite").history.X))
    except isofront.InputError as error:
        if "no run" not in str(error):  # Killed before the file was made.
            raise
        return set()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--algorithm", default="atlas")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--child", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        run(options, options.child)
        return

    unbroken, rng = run(options), random.Random(1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "calls").touch()
        stored, lost, repeated = set(), 0, 0
        for kill in range(options.kills + 1):
            before = len(calls(folder))
            if kill < options.kills:
                kill_once(folder, rng)
            else:
                result = run(options, folder)
            repeated += len(stored.intersection(calls(folder)[before:]))
            now = stored_designs(folder)
            lost, stored = lost + len(stored - now), now
        in_flight = sum(times - 1 for times in Counter(calls(folder)).values())

    same = np.array_equal(result.history.X, unbroken.history.X) and all(
        np.array_equal(getattr(result, key), getattr(unbroken, key)) for key in ("X", "F", "labels")
    )
    print(f"{options.kills} kills in {result.n_evals:,} evaluations")
    print(f"stored evaluations lost: {lost}; repeated: {repeated}")
    print(f"calls in flight that were made again: {in_flight}")
    print(f"equal to the unbroken run: {same}")
    sys.exit(0 if same and not lost and not repeated else 1)


if __name__ == "__main__":
    main()
