"""A whole run in one call."""

import math
import os
import sys
import time
import warnings
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from isofront._errors import InputError
from isofront._evaluation.choice import open_pool
from isofront._evaluation.model import ModelCall
from isofront._loading.as_problem import as_problem
from isofront._problem.bounds import Bounds
from isofront._problem.problem import Constraints, Maximize
from isofront._ranges import number
from isofront._result.result import Result
from isofront._run.interrupts import Interrupts
from isofront._run.loop import Callback, Loop, ModelError
from isofront._run.optimizer import Optimizer
from isofront._run.progress import progress_bar
from isofront.algorithms._base import Algorithm

__all__ = ["ModelError", "minimize"]


def minimize(
    problem: Any,
    bounds: Bounds | None = None,
    *,
    algorithm: str | Algorithm | None = None,
    budget: int | None = None,
    size: int | None = None,
    local: bool | float | None = None,
    seed: int | None = None,
    vectorized: bool | None = None,
    objectives: Sequence[str] | None = None,
    maximize: Maximize | None = None,
    constraints: Constraints = None,
    equalities: Constraints = None,
    tolerance: float | None = None,
    requires: Any = None,
    candidates: Any = None,
    args: Any = (),
    initial: Any = None,
    workers: int = 1,
    executor: Any = None,
    asynchronous: bool = False,
    timeout: float | None = None,
    time_limit: float | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    retries: int | None = None,
    store: str | PathLike[str] | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
) -> Result:
    """Find the Pareto sets of a problem: all the different designs behind each trade-off.

        def model(x):
            d = (abs(x[0]) - 1) ** 2
            return d + x[1] ** 2, d + (x[1] - 1) ** 2

        result = minimize(model, [(-2, 2), (-1, 2)], budget=5_000, seed=1)

    A setting that is left out comes from the run file if there is one, then from a benchmark's
    protocol, and then from the default given here. Ctrl-C and SIGTERM return the result so
    far. An exception that ends a run after its first result carries that as `.result`.

    Args:
        problem: A function, a `Problem`, a benchmark or its name, or a pymoo problem.
        bounds: With a function, its variables. This, `vectorized`, `objectives`, `maximize`,
            `constraints`, `equalities`, `tolerance`, `requires`, `candidates` and `args` are as
            for `Problem`.
        algorithm: A name or a configured object; by default "gp" for a budget of up to 1,000,
            and "atlas" above, for which "gp" makes the first calls of a budget under 5,000.
        budget: The most calls of the model; by default 5,000 a variable, up to 100,000.
        size: The population size, and the most rows returned; by default about twice the square
            root of the budget, from 10 to 400, and under "gp" the budget, from 100 to 400.
            It lies between the two where "gp" opens the run. Under "atlas" and "gp", known
            results count with the budget.
        local: False for global sets only, True for every local set too, or how far behind the
            global front a local set may be, as a fraction of its range; 0.1 by default.
        seed: Repeats a run, on the same kind of processor with the same library versions. By
            default one is drawn, and reported in the result.
        initial: Start designs X; known results as (X, F), one table of both, a `Result` or a
            `History`; or the path of a table or a run file.
        workers: How many local processes call the model; -1 for one a core.
        executor: In place of `workers`, a `concurrent.futures.Executor` or a Dask client.
        asynchronous: Whether a worker that comes free gets a new design at once, and does not wait
            for the rest of its batch. The result then depends on the order of arrival.
        timeout: Seconds after which a call is killed and recorded as timed out.
        time_limit: Seconds after which no new call starts. The status is then "stopped".
        on_error: Whether an exception in the model ends the run with `ModelError`, or is recorded
            and skipped. NaN, time-outs and dead workers are always skipped. A long streak of
            failures that shows the model to have broken down stops the run, with a warning.
        retries: Further attempts after an exception, a time-out or a death. Each is a call.
        store: The path of a run file. Calling again with it resumes; a larger budget extends.
        progress: Whether to show a bar; by default on a terminal only.
        callback: Called with the `Optimizer` after each batch or, in an asynchronous run, after as
            many results as there are workers. A true value stops the run.
    """
    start = time.monotonic()
    problem = as_problem(
        problem,
        bounds,
        vectorized=vectorized,
        objectives=objectives,
        maximize=maximize,
        constraints=constraints,
        equalities=equalities,
        tolerance=tolerance,
        requires=requires,
        candidates=candidates,
        args=args,
    )
    skip, deadline = skips_errors(on_error), deadline_of(time_limit, start)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")
    if asynchronous not in (True, False):
        raise InputError(f"asynchronous must be True or False, not {asynchronous!r}")
    remedy = (
        f"Run the same again to resume from {store}."
        if store
        else "To be able to resume, give a run file as store."
    )
    with ExitStack() as run, ExitStack() as calls:
        with suppress(OSError):  # The model may change the working folder.
            run.callback(_return_to, Path.cwd())
        if pool := open_pool(ModelCall(problem), workers, executor, timeout):
            calls.callback(pool.close)
        optimizer = run.enter_context(
            Optimizer(
                problem,
                algorithm=algorithm,
                budget=budget,
                size=size,
                local=local,
                seed=seed,
                initial=initial,
                store=store,
                _retries=retries,
            )
        )
        if optimizer._file:
            optimizer._file.busy = True
        interrupts = run.enter_context(Interrupts())
        show = calls.enter_context(progress_bar(progress, optimizer.n_evals, optimizer.budget))
        loop = Loop(optimizer, interrupts, show, skip=skip, deadline=deadline, callback=callback)
        try:
            with calls:
                loop.run(pool, asynchronous)
            if loop.breakdown and not optimizer.done:
                warnings.warn(f"The run was stopped: {loop.breakdown}. {remedy}", stacklevel=2)
            result = optimizer._result(None if optimizer.done else "stopped")
            if interrupts.heard:  # A loop over runs must get to know.
                raise KeyboardInterrupt
            if loop.is_called_off and not len(result.X):
                return optimizer._result("completed")  # Its status says why there is no design.
            return result
        except KeyboardInterrupt:
            with suppress(OSError):  # The terminal may have hung up.
                print(f"Interrupted after {optimizer.n_evals:,} calls. {remedy}", file=sys.stderr)
            return optimizer._result("interrupted")
        except BaseException as error:
            if optimizer.n_evals or isinstance(error, ModelError):
                _attach_result(error, optimizer)
            raise


def skips_errors(on_error: Any) -> bool:
    """Whether `on_error` asks to carry on past an exception in the model."""
    if on_error not in ("raise", "skip"):
        raise InputError(f"on_error must be 'raise' or 'skip', not {on_error!r}")
    return bool(on_error == "skip")


def deadline_of(time_limit: Any, start: float) -> float:
    """Return the time after which no call starts."""
    is_unlimited = time_limit is None or time_limit == math.inf
    return math.inf if is_unlimited else start + number(time_limit, "time_limit", 0)


def _attach_result(error: Any, optimizer: Optimizer) -> None:
    with suppress(Exception):  # The first error is the one to show.
        error.result = optimizer._result("interrupted")
        error.add_note("This error's .result has the work so far.")


def _return_to(folder: Path) -> None:
    with suppress(OSError):
        os.chdir(folder)
