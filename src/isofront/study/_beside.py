"""A study's means beside published ones."""

import math

from isofront.study import _statistics
from isofront.study._published import CITATIONS, published
from isofront.study._results import DIGITS, TITLES, Results
from isofront.study._table import Cell, Grid, number
from isofront.study._tables import caveats


def ratios(results: Results, indicator: str, algorithm: str, to_best: bool) -> dict[str, float]:
    """Return by problem our mean over the same algorithm's published one, or over the best."""
    found = {}
    for problem in results.problems:
        if results.of(problem, algorithm) and (
            paper := published(indicator, results.problem_entries[problem])
        ):
            own = paper.means.get(str(results.algorithm_entries[algorithm].source))
            if theirs := min(paper.means.values()) if to_best else own:
                found[problem] = results.mean(indicator, problem, algorithm) / theirs
    return found


def published_table(results: Results, indicator: str) -> Grid | None:
    """Put published means beside ours, on the problems that were run under the same protocol."""
    rows = []
    sources: set[str] = set()
    for problem in results.problems:
        if paper := published(indicator, results.problem_entries[problem]):
            sources.update(paper.sources.values())
            texts = [problem]
            for algorithm in results.algorithms:
                theirs = paper.means.get(str(results.algorithm_entries[algorithm].source), math.nan)
                ours = number(results.mean(indicator, problem, algorithm), DIGITS[indicator])
                texts.append(ours if math.isnan(theirs) else f"{ours} ({theirs:g}†)")
            best = min(paper.means, key=paper.means.__getitem__)
            rows.append([*map(Cell, (*texts, f"{paper.means[best]:g}† {best}"))])
    if not rows:
        return None
    footer = []
    for title, to_best in (("Over its own†", False), ("Over the best†", True)):
        each = [list(ratios(results, indicator, a, to_best).values()) for a in results.algorithms]
        texts = [number(_statistics.geometric_mean(values), 3) for values in each]
        footer.append([*map(Cell, (title, *texts, ""))])
    note = (
        f"† Published, not measured here: {'; '.join(CITATIONS[s] for s in sorted(sources))}. "
        "Those means were scored against the official reference files. The last two rows are "
        "geometric means of our mean over the published one."
    )
    title = f"{TITLES[indicator]} beside published means"
    header = ["Problem", *results.algorithms, "Best published"]
    notes = [note, *caveats(results, indicator)]
    return Grid(f"{indicator}_published", title, header, rows, footer, notes)
