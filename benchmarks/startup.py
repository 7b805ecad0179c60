"""How long the command takes: its help, a warm run, and a first run that compiles.

    python benchmarks/startup.py [--repeats 5]

Everything runs from a read-only copy of the package with an empty cache, as after an
administrator's installation. The peer is the time to import pymoo's NSGA-II and do nothing.
"""

import argparse
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import isofront

RUN = ["-m", "isofront", "run", "MMF1", "--seed", "1"]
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


def measure(arguments, environment, repeats):
    """Return the median wall and CPU seconds, and whether compiling was announced."""
    walls, cpus = [], []
    for _ in range(repeats):
        used, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
        done = subprocess.run(
            [sys.executable, *arguments], env=environment, capture_output=True, check=True
        )
        walls.append(time.perf_counter() - start)
        cpus.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used)
    return statistics.median(walls), statistics.median(cpus), b"Compiling" in done.stderr


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    peer = ["-c", "import pymoo.algorithms.moo.nsga2"]
    with tempfile.TemporaryDirectory() as folder:
        environment = install_read_only(Path(folder))
        # An installer writes the byte code, so that is not part of a first run.
        measure(peer, environment, 1)
        measure(RUN, environment | {"XDG_CACHE_HOME": f"{folder}/other"}, 1)
        base = measure(peer, environment, repeats)[0]
        print(f"{'':22}{'wall, s':>9}{'CPU, s':>9}{'target':>9}{'over peer':>11}  says it compiles")
        for label, arguments, times, target in (
            ("--help", ["-m", "isofront", "--help"], repeats, 0.3),
            ("run MMF1, first", RUN, 1, 20),
            ("run MMF1, warm", RUN, repeats, 2.5),
        ):
            wall, cpu, said = measure(arguments, environment, times)
            print(f"{label:22}{wall:9.2f}{cpu:9.2f}{target:9}{wall / base:11.2f}  {said}")


if __name__ == "__main__":
    main()
