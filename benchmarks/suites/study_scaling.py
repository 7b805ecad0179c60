"""A study on one worker and on two, and what a run costs besides its optimisation."""

import tempfile
import time
from dataclasses import replace

from benchmarks.bench import suite
from benchmarks.page import table
from isofront import study

WORK = {"algorithms": "atlas,mmode_ap,nsga2", "problems": "cec2020"}
EMPTY = {"algorithms": "nsga2", "problems": "MMF1", "size": 10, "budget": 10}
FEW, MANY = 200, 1_000


def timed(settings):
    """Return a study's wall time, and the time that its runs spent optimising."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        found = study.run(folder, progress=False, **settings)
        seconds = time.perf_counter() - start
        if found.failures:
            raise SystemExit(next(iter(found.failures.values())))
        return seconds, sum(found.columns()["seconds"])


def task_cost(way):
    """Time runs that are nearly empty. The difference of two counts leaves out the start."""
    few, many = (timed(EMPTY | way | {"seeds": count})[0] for count in (FEW, MANY))
    return (many - few) / (MANY - FEW)


@suite("Studies", seeds=2)
def studies(bench):
    """The gain over one worker, for three algorithms on CEC 2020, with storing the runs and
    starting the local workers. Two processes that share nothing show what the machine itself can
    give. A task's own cost is that of sending, scoring and storing a run of 10 calls. Each is
    timed once, and Dask's gain differs by up to a third from one pass to the next.
    """
    from distributed import Client

    work = WORK | {"seeds": bench.seeds}
    timed(work | {"problems": "MMF11_l,MMF14"})  # Compiles, and imports.
    alone = timed(work)[0]

    def row(title, way):
        seconds, optimising = timed(work | way)
        share, cost = f"{optimising / seconds / 2:.0%}", f"{1e3 * task_cost(way):.0f} ms"
        return [title, f"{alone / seconds:.2f}", share, cost]

    rows = [row("2 local workers", {"workers": 2})]
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with Client(n_workers=2, **options) as client:
        rows.append(row("2 Dask workers", {"executor": client}))
    halves = [[work | {"seeds": bench.seeds[k::2]}] for k in (0, 1)]
    apart = max(seconds for seconds, _ in replace(bench, workers=2).map(timed, halves))
    rows.append(["2 separate processes", f"{alone / apart:.2f}", "", ""])
    yield table(["Way", "Gain", "Time spent optimising", "A task's own cost"], rows)
