"""Measure Isofront, and write each suite's section of docs/results.md.

A suite whose section is of the present source is skipped, and every run is kept as it ends, so the
command can be stopped and resumed. It needs the `benchmarks` extra. Suites that measure time want a
quiet machine. The exit status is 1 if a limit is missed.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # Before NumPy is imported.

import argparse
import sys
from pathlib import Path

from benchmarks import page
from benchmarks.bench import ROOT, Bench, source_digest
from benchmarks.suites import SUITES


def arguments():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}; by default all")
    add("--list", action="store_true", help="say which sections are of the present source")
    add("--again", action="store_true", help="write even those, from the runs that are kept")
    add("--workers", type=int, default=os.cpu_count())
    add("--results", type=Path, default=ROOT.parent / "results", help="where the runs are kept")
    add(
        "--shared",
        type=Path,
        default=ROOT.parent / "shared",
        help="the folder of the scorers and the official references",
    )
    trial = parser.add_argument_group("trials, which are printed and leave the page as it is")
    trial.add_argument("--seeds", type=int, metavar="N", help="how many")
    trial.add_argument("--first-seed", type=int, metavar="N", help="tune from 1000")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no suite is called {min(unknown)}; there are {', '.join(SUITES)}")
    return options


def main():
    options, missed = arguments(), []
    is_trial = options.seeds is not None or options.first_seed is not None
    sys.path += [str(options.shared), str(ROOT / "tests")]
    for name in options.suites or SUITES:
        suite = SUITES[name]
        is_current = page.source_of(name) == source_digest()
        if options.list or (is_current and not (options.again or is_trial)):
            print(f"{name}: {'current' if is_current else 'to be measured'}")
            continue
        if suite.needs_shared and not options.shared.is_dir():
            print(f"{name}: left out, as it needs the folder --shared")
            continue
        first = 1 if options.first_seed is None else options.first_seed
        seeds = range(first, first + (options.seeds or suite.seeds))
        bench = Bench(options.results, options.shared, options.workers, seeds)
        print(f"{name}: measuring", file=sys.stderr, flush=True)
        text = page.section(suite, bench, list(suite.measure(bench)))
        print(text, flush=True)
        missed += bench.missed
        if not is_trial:
            page.write(name, text, order=list(SUITES))
    if missed:
        sys.exit(f"Past the limit: {', '.join(missed)}")


if __name__ == "__main__":
    main()
