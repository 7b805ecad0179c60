"""How designs fare when they are made imperfectly."""

import secrets
import sys
import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from os import PathLike
from typing import Any, Literal

import numpy as np

from isofront._arrays import Floats
from isofront._errors import InputError
from isofront._evaluation.choice import open_pool
from isofront._evaluation.model import ModelCall
from isofront._limits import MAX_BUDGET, MAX_SAMPLED_VALUES
from isofront._loading.as_problem import as_problem
from isofront._problem.bounds import Bounds
from isofront._problem.designs import designs_in, open_designs
from isofront._problem.problem import Constraints, Maximize
from isofront._problem.rounding import beyond_requires
from isofront._problem.space import Space
from isofront._ranges import whole
from isofront._result.alternatives import Alternatives
from isofront._result.result import Result
from isofront._robustness.calls import Calls
from isofront._robustness.outcome import Robustness
from isofront._robustness.samples import Samples
from isofront._run.interrupts import Interrupts
from isofront._run.load import load
from isofront._run.minimize import deadline_of, skips_errors
from isofront._run.progress import progress_bar
from isofront._tables.disk import is_database

__all__ = ["Robustness", "robustness"]

_TAGS = ("row", "set")  # The columns by which a user knows a design of a result.


def robustness(
    problem: Any,
    designs: Any,
    variation: Mapping[str, Any],
    *,
    bounds: Bounds | None = None,
    samples: int = 256,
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
    workers: int = 1,
    executor: Any = None,
    timeout: float | None = None,
    time_limit: float | None = None,
    on_error: Literal["raise", "skip"] = "skip",
    retries: int = 0,
    progress: bool | None = None,
) -> Robustness:
    """Evaluate each design many times, as it might really be made.

        found = robustness(problem, result.pick(), {"depth": 0.01, "gap": "2%"})

    Every design meets the same draws, so that a difference between two is not luck. Varied values
    leave their steps, catalogues and bounds. Ctrl-C and SIGTERM return the figures so far.

    Args:
        problem: A function with `bounds`, or a problem, as in `minimize`.
        designs: A `Result`, an `Alternatives`, a table, or the path of a table or a run file.
        variation: For each variable that varies, its standard deviation, as a number or as a share
            of its value ("2%"); or a frozen SciPy distribution, whose draw is added.
        samples: The calls for each design. A power of 2 is best.
        on_error: By default an exception in the model counts as a part that failed.

    The other arguments are those of `minimize`.
    """
    deadline = deadline_of(time_limit, time.monotonic())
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
    V, tags = _read_designs(designs, problem._space)
    samples = whole(samples, "samples", 2)
    if V.size * samples > MAX_SAMPLED_VALUES:
        raise InputError(
            f"{len(V):,} designs of {V.shape[1]:,} variables, with {samples:,} samples each, come "
            f"to over {MAX_SAMPLED_VALUES:,} values; take fewer designs or samples"
        )
    seed = whole(secrets.randbelow(2**32) if seed is None else seed, "seed", 0, 2**128)
    parts = Samples(problem, V, variation, samples, np.random.default_rng(seed))
    calls = Calls(parts, skips_errors(on_error), whole(retries, "retries", 0, MAX_BUDGET), deadline)
    status = "completed"
    with Interrupts() as interrupts, ExitStack() as stack:
        if pool := open_pool(ModelCall(parts.problem), workers, executor, timeout):
            stack.callback(pool.close)
        show = stack.enter_context(progress_bar(progress, 0, calls.n_wanted))
        try:
            calls.make(pool, interrupts, show)
        except KeyboardInterrupt:
            status = "interrupted"
        except Exception as error:
            if calls.n_evals > calls.ledger.n_failed:
                error.result = Robustness(parts, calls, tags, seed, "interrupted")  # type: ignore[attr-defined]
                error.add_note("This error's .result has the work so far.")
            raise
    if status == "interrupted":
        with suppress(OSError):  # The terminal may have hung up.
            print(f"Interrupted after {calls.n_evals:,} calls.", file=sys.stderr)
    elif calls.ledger.n_pending:
        status = "stopped"
    if (
        calls.n_evals
        and calls.first_error
        and not np.isfinite(calls.ledger.F[: len(parts.V)]).any()
    ):
        warnings.warn(f"every call failed; the first said: {calls.first_error}", stacklevel=2)
    return Robustness(parts, calls, tags, seed, status)


def _read_designs(designs: Any, space: Space) -> tuple[Floats, dict[str, np.ndarray]]:
    """Return the V of the designs, and any columns that say which rows of a result they are."""
    tags: dict[str, np.ndarray] = {}
    if isinstance(designs, str | PathLike) and is_database(designs):
        designs = load(designs)
    if isinstance(designs, Alternatives):
        tags = {"row": designs.rows, "set": designs.labels}
        designs = designs._result._rows._space.columns(designs._result._rows._V[designs.rows])
    elif isinstance(designs, Result):
        tags = {"row": np.arange(len(designs.X)), "set": designs.labels}
        designs = designs._rows._space.columns(designs._rows._V)
    elif isinstance(designs, str | PathLike):
        table = open_designs(designs, space.variables, ())
        for name in (name for name in _TAGS if name in table.names and name not in space.variables):
            with suppress(InputError):  # The user's own column of that name may hold anything.
                numbers = table.numbers(table.names.index(name))
                tags[name] = numbers if (numbers % 1).any() else numbers.astype(np.int64)
        designs = designs_in(table, space.variables)
    V = space.inside(space.read(designs, "designs"), "designs")
    if not len(V):
        raise InputError("designs is empty")
    for row in np.flatnonzero(beyond_requires(space, V)):
        raise InputError(f"designs, row {row}: it does not meet requires even as it is meant")
    return V, tags
