"""How long the command takes: its help, a first run that compiles, and a warm run."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import isofront
from benchmarks.bench import suite
from benchmarks.page import table

RUN = ["-m", "isofront", "run", "MMF1", "--seed", "1"]
REPEATS = 5
UNSET = ("NUMBA_CACHE_DIR", "PYTHONDONTWRITEBYTECODE")


def install_read_only(folder):
    package = folder / "isofront"
    source = Path(isofront.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not bind root, but nobody can make a cache folder where a file has its name.
    for each in {path.parent for path in package.rglob("*.py")}:
        (each / "__pycache__").touch()
    # That also shuts out byte code, which therefore gets a folder of its own.
    return {
        **{key: value for key, value in os.environ.items() if key not in UNSET},
        "PYTHONPATH": str(folder),
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
        "XDG_CACHE_HOME": str(folder / "cache"),
    }


def seconds(arguments, environment, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, *arguments], env=environment, capture_output=True, check=True
        )
        times.append(time.perf_counter() - start)
    return statistics.median(times)


@suite("Starting")
def startup(bench):
    """Wall times from a read-only installation with an empty cache. The peer only imports pymoo's
    NSGA-II.
    """
    peer = ["-c", "import pymoo.algorithms.moo.nsga2"]
    with tempfile.TemporaryDirectory() as folder:
        environment = install_read_only(Path(folder))
        # An installer writes the byte code, so that is not part of a first run.
        seconds(peer, environment, 1)
        seconds(RUN, environment | {"XDG_CACHE_HOME": f"{folder}/other"}, 1)
        times = {
            "`isofront --help`": seconds(["-m", "isofront", "--help"], environment, REPEATS),
            "`isofront run MMF1`, the first time, which compiles": seconds(RUN, environment, 1),
            "The same, afterwards": seconds(RUN, environment, REPEATS),
        }
        base = seconds(peer, environment, REPEATS)
    rows = [[title, taken, taken / base] for title, taken in times.items()]
    yield table(["Command", "Seconds", "Over the peer's"], rows)
