"""The public face of a study: run it, load it, print it and write it."""

import shutil
from collections.abc import Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from isofront._run.progress import progress_bar
from isofront._tables import to_frame
from isofront._tables.disk import AnyPath
from isofront._views.display import printable
from isofront.study._plan import plan, remove
from isofront.study._settings import gather
from isofront.study._store import Store
from isofront.study._workers import dispatcher

# Workers import this package too, so whatever needs scipy.stats is imported where it is used.


class Study:
    """The runs that a folder holds. Print it for its tables.

    Attributes:
        folder: Where it is stored.
        algorithms, problems: The labels of those that have a finished run.
        seeds: Every seed that was asked for.
        failures: Each failed run's cause and traceback, by (algorithm, problem, seed).
    """

    __module__ = "isofront.study"

    def __init__(self, folder: AnyPath, **view: Any) -> None:
        from isofront.study._results import Results

        self._results = results = Results(Path(folder).expanduser(), **view)
        self.folder = results.folder
        self.algorithms, self.problems = list(results.algorithms), list(results.problems)
        self.seeds = list(results.seeds)
        self.failures = {(r.algorithm, r.problem, r.seed): str(r.error) for r in results.failures}

    def __repr__(self) -> str:
        return self._text(brief=False)

    def columns(self) -> dict[str, list[Any]]:
        """Return a row for each run, as columns by name: those of `runs.csv`."""
        from isofront.study._export import run_records, to_columns

        return to_columns(run_records(self._results))

    def to_pandas(self) -> Any:
        """Return `columns()` as a pandas data frame."""
        return to_frame(self.columns())

    def write(self, folder: AnyPath | None = None, *, figures: bool = True) -> None:
        """Write Markdown, LaTeX, CSV, submission files and figures, by default beside the runs."""
        from isofront.study._export import export

        export(self._results, Path(folder or self.folder).expanduser(), figures)

    def _text(self, brief: bool) -> str:
        from isofront.study._contents import state, tables
        from isofront.study._formats import terminal

        width = shutil.get_terminal_size((120, 24)).columns
        shown = state(self._results) if brief else tables(self._results)
        return printable("\n\n".join(terminal(table, width) for table in shown))


def run(
    folder: AnyPath,
    *,
    file: AnyPath | None = None,
    preset: str | None = None,
    algorithms: Any = None,
    problems: Any = None,
    seeds: int | Iterable[int] | str | None = None,
    reference: AnyPath | None = None,
    size: int | None = None,
    budget: int | None = None,
    local: bool | float | None = None,
    baseline: str | None = None,
    holm: bool | None = None,
    published: bool | None = None,
    curves: int | None = None,
    workers: int = 1,
    executor: Any = None,
    progress: bool | None = None,
) -> Study:
    """Run every algorithm on every problem with every seed, storing each run as it ends.

    A run that `folder` already holds is not repeated. A setting that is left out comes from
    `file`, then from the preset, and then from the study so far.

    Args:
        folder: Where the study is stored. It is made if need be.
        file: A TOML file of these settings, from `preset` to `curves`.
        preset: "paper" or "quick".
        algorithms: Names, import paths (`mine.py:Mine`), classes or objects, ours or pymoo's.
            Options go in the name, `mmode_ap(f=0.8)`, or in a dict with "name" and perhaps
            "label". A list as an option's value makes a grid. A dict of labels may take the place
            of the list.
        problems: Likewise: benchmarks, suites (`cec2020`, `idmp`), import paths, problem files,
            or problems of ours or pymoo's.
        seeds: A count, meaning 1 to it; or the seeds themselves. 21 by default.
        reference: A folder of official .mat files to score against, in place of closed forms.
        size, budget, local: As for `minimize`; by default each problem's own.
        baseline: The algorithm that the others are tested against; by default the first.
        holm: Whether to correct those tests for their number.
        published: Whether to add tables with published means beside ours.
        curves: Also score each run's answer at so many evenly spaced budgets.
        workers: How many local processes make runs; -1 for one a core.
        executor: In place of `workers`, a `concurrent.futures.Executor` or a Dask client.
        progress: Whether to show a bar; by default on a terminal only.
    """
    dispatch = dispatcher(workers, executor)
    given = {"preset": preset, "algorithms": algorithms, "problems": problems, "seeds": seeds}
    given |= {"reference": reference, "size": size, "budget": budget, "local": local}
    given |= {"baseline": baseline, "holm": holm, "published": published, "curves": curves}
    trials = plan(Path(folder).expanduser(), gather(file, given))
    if trials:
        n_failed = 0
        with (
            progress_bar(progress, 0, len(trials), unit="runs") as bar,
            closing(dispatch(trials)) as outcomes,
            ExitStack() as files,
        ):
            stores = {each: Store(each) for each in {trial.folder for trial in trials}}
            for store in stores.values():
                files.enter_context(store.kept_open())
            for n_done, (trial, (record, answer, stages)) in enumerate(outcomes, start=1):
                stores[trial.folder].add(record, answer, stages)
                n_failed += record.error is not None
                bar(n_done, n_failed)
    return Study(folder)


def load(
    folder: AnyPath,
    *,
    baseline: str | None = None,
    holm: bool | None = None,
    published: bool | None = None,
) -> Study:
    """Return a stored study, finished or not. The options are `run`'s, for this view alone."""
    return Study(folder, baseline=baseline, holm=holm, published=published)


def drop(folder: AnyPath, *labels: str) -> None:
    """Delete algorithms or problems from a study, with their runs."""
    remove(Path(folder).expanduser(), labels)
