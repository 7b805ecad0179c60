"""The tables that any study has."""

from collections import Counter, defaultdict

import numpy as np

from isofront._arrays import Floats
from isofront._benchmarks.reached import RULE
from isofront._store.settings import DEFAULT_LOCAL
from isofront.study import _statistics
from isofront.study._entrants import PROTOCOL, benchmark_of
from isofront.study._presets import FLOOR, PAPER_EXPERIMENTS, PAPER_SUBJECT
from isofront.study._published import why_none
from isofront.study._results import DIGITS, SETS, TITLES, Results
from isofront.study._store import Entry, scored_after_labelling
from isofront.study._table import Cell, Grid, marked, number

_FAILURES_SHOWN = 20
COMBINED = ("igdx", "rpsp", "igdf")  # And one of the two hypervolumes.


def overview(results: Results) -> Grid:
    """Say what was run, against which references, and anything that limits the comparison."""
    notes = [
        f"Runs: {len(results.runs):,} finished, {len(results.failures):,} failed, "
        f"{results.n_waiting:,} not yet run. Algorithms: {len(results.algorithm_entries)}. "
        f"Problems: {len(results.problem_entries)}. Seeds: {len(results.seeds)}."
    ]
    topics = {"Protocol": _protocol, "Reference": _reference}
    if results.options.get("published"):
        topics["No published means"] = why_none
    for topic, describe in topics.items():
        groups = defaultdict(list)
        for label, entry in results.problem_entries.items():
            groups[describe(entry)].append(label)
        for text, labels in groups.items():
            which = f" for {', '.join(labels)}" if len(groups) > 1 else ""
            notes += [f"{topic}{which}: {text}."] if text else []
    for name in PAPER_EXPERIMENTS:
        side = results.experiment(name)
        if side and (side.failures or side.n_waiting):
            notes.append(
                f"The experiment in {name}/ has {len(side.failures):,} failed runs and "
                f"{side.n_waiting:,} not yet run."
            )
    mixed = {
        run.algorithm
        for run in results.runs
        if run.code != results.of(run.problem, run.algorithm)[0].code
    }
    if mixed:
        notes.append(
            f"Warning: the runs of {', '.join(sorted(mixed))} come from more than one version of "
            "the algorithm, the model or Isofront. If that matters, drop them and run them again."
        )
    notes += caveats(results)
    return Grid("overview", f"Study {results.folder.resolve().name}", notes=notes)


def caveats(results: Results, indicator: str = "rhv") -> list[str]:
    """Return what must stay with a table of `indicator` wherever that is copied."""
    notes = []
    if older := {run.algorithm for run in results.runs if run.is_of_labelled_rows}:
        notes.append(f"Warning: {scored_after_labelling(older)}")
    estimated = {run.problem for run in results.runs if "hypervolume_error" in run.scores}
    if estimated and indicator == "rhv":
        notes.append(f"Hypervolumes on {', '.join(sorted(estimated))} are estimates, by sampling.")
    if indicator in ("igdx", "rpsp") and _returns_scatter(results):
        notes.append(
            f"Where local sets are wanted, {PAPER_SUBJECT}'s local archive also holds scattered "
            f"designs that are on no set, and {TITLES[indicator]} rewards them. The algorithm "
            f"{FLOOR} shows what scatter alone is worth."
        )
    return notes


def _returns_scatter(results: Results) -> bool:
    names = {results.algorithm_entries[a].settings["algorithm"] for a in results.algorithms}
    locals_ = {results.problem_entries[p].settings["local"] for p in results.problems}
    return PAPER_SUBJECT in names and bool(locals_ - {False})


def failures(results: Results) -> Grid:
    """List the failed runs, those with one cause on one row."""
    seeds = defaultdict(list)
    for run in results.failures:
        cause = str(run.error).partition("\nTraceback")[0].strip()
        seeds[run.algorithm, run.problem, cause].append(str(run.seed))
    rows = [[*map(Cell, (a, p, ", ".join(s), cause))] for (a, p, cause), s in seeds.items()]
    note = (
        "They are left out of every table, and are tried again when the study is resumed. "
        "runs.csv has them all, with their tracebacks."
    )
    header = ["Algorithm", "Problem", "Seeds", "Error"]
    return Grid("failures", "Failed runs", header, rows[:_FAILURES_SHOWN], notes=[note])


def indicator_table(results: Results, indicator: str) -> Grid:
    """Give each mean and deviation, with rank-sum signs and their totals."""
    rows = []
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for problem in results.problems:
        comparisons = results.comparisons(indicator, problem)
        texts = []
        for algorithm in results.algorithms:
            sample = results.sample(indicator, problem, algorithm)
            text = _summary(sample, DIGITS[indicator], len(results.seeds))
            if algorithm in comparisons:
                text += f" {comparisons[algorithm].sign}"
                totals[algorithm][comparisons[algorithm].sign] += 1
            texts.append(text)
        means = [results.mean(indicator, problem, a) for a in results.algorithms]
        rows.append([Cell(problem), *marked(means, texts)])
    counts = [
        "/".join(str(totals[a][sign]) for sign in "+≈−") if a in totals else ""
        for a in results.algorithms
    ]
    note = "Mean ± standard deviation. Lower is better, and the best mean of a row is marked."
    if totals:
        holm = " with Holm's correction in each row" if results.options.get("holm") else ""
        note += (
            f" +, ≈, −: {results.baseline} is better than, not distinguishable from, or worse than "
            f"that algorithm (Wilcoxon rank-sum test{holm}, p < {_statistics.ALPHA})."
        )
        if len(results.seeds) < 4:
            note += " With fewer than 4 seeds, the test cannot find a difference."
    footer = [[*map(Cell, ("+/≈/−", *counts))]] if totals else []
    header = ["Problem", *results.algorithms]
    notes = [note, *caveats(results, indicator)]
    return Grid(indicator, TITLES[indicator], header, rows, footer, notes)


def sets_table(results: Results) -> Grid | None:
    """Give the mean share of the true sets that the runs reach, on the benchmarks."""
    problems = [p for p in results.problems if results.benchmark(p)]
    if not problems:
        return None
    means = np.array([[results.mean(SETS, p, a) for a in results.algorithms] for p in problems])

    def row(title: str, shares: Floats) -> list[Cell]:
        texts = ["–" if np.isnan(each) else f"{each:.0%}" for each in shares]
        return [Cell(title), *marked(list(-shares.round(12)), texts)]

    rows = [row(problem, shares) for problem, shares in zip(problems, means, strict=True)]
    notes = [
        f"The mean share of the true sets, local ones included. {RULE}",
        *caveats(results, SETS),
    ]
    header, footer = ["Problem", *results.algorithms], [row("Mean", means.mean(axis=0))]
    return Grid(SETS, "True sets reached", header, rows, footer, notes)


def _summary(sample: Floats, digits: int, n_seeds: int) -> str:
    """Return `mean ± deviation`, saying so where runs are infinite or missing."""
    if not len(sample):
        return "–"
    if infinite := np.isinf(sample).sum():
        return f"inf in {infinite} of {len(sample)}"
    text = number(_statistics.mean(sample), digits)
    if len(sample) > 1:
        text += f" ± {number(_statistics.deviation(sample), 2)}"
    return text if len(sample) == n_seeds else f"{text} (n={len(sample)})"


def rank_columns(results: Results) -> dict[str, Floats]:
    """Return each indicator's Friedman ranks and the combined scores, a value an algorithm."""
    problems = results.shared(results.algorithms)
    ranks = {i: results.friedman(i, results.algorithms, problems).ranks for i in results.indicators}
    for name, volume in (("score", "rhv"), ("score_cec2020", "rhv_cec2020")):
        if volume in ranks:
            ranks[name] = np.mean([ranks[i] for i in (*COMBINED, volume)], axis=0).round(12)
    return ranks


def rank_table(results: Results, extra: dict[str, Floats] | None = None) -> Grid:
    """Give the Friedman ranks, their tests and the combined score, and any `extra` columns."""
    titles = TITLES | {"score": "Score", "score_cec2020": "Score (CEC routine)"}
    columns = {titles[name]: ranks for name, ranks in rank_columns(results).items()} | (extra or {})
    cells = [placed(values) for values in columns.values()]
    rows = [[Cell(name), *row] for name, *row in zip(results.algorithms, *cells, strict=True)]
    problems = results.shared(results.algorithms)
    tests = [results.friedman(i, results.algorithms, problems) for i in results.indicators]
    blank = [""] * (len(columns) - len(tests))
    footer = [
        [*map(Cell, ("Friedman χ²", *(number(test.statistic) for test in tests), *blank))],
        [*map(Cell, ("p", *(number(test.p, 2) for test in tests), *blank))],
    ]
    note = (
        f"Mean rank, and place in brackets, over {len(problems)} of {len(results.problems)} "
        "problems; tied algorithms share a rank. The score is the competition's: the mean of the "
        "ranks in IGDX, rPSP, IGDF and 1/HV. 1/HV is of the true hypervolume unless it says "
        "otherwise."
    )
    notes = [note, *caveats(results)]
    return Grid("ranks", "Friedman ranks", ["Algorithm", *columns], rows, footer, notes)


def placed(ranks: Floats) -> list[Cell]:
    """Return cells of `rank (place)`."""
    places = _statistics.places(ranks)
    texts = [f"{rank:.2f} ({place:.0f})" for rank, place in zip(ranks, places, strict=True)]
    return marked(list(places), texts)


def _protocol(problem: Entry) -> str:
    used = {key: problem.settings[key] for key in PROTOCOL}
    benchmark = benchmark_of(problem)
    if benchmark and all(each == getattr(benchmark, key) for key, each in used.items()):
        return "the benchmark's own size, budget and local"
    if used["local"] is None:
        used["local"] = DEFAULT_LOCAL
    return ", ".join(f"{key} {'by default' if v is None else v}" for key, v in used.items())


def _reference(problem: Entry) -> str:
    if problem.reference is None:
        return (
            "the non-dominated points of all its runs, with variables and objectives scaled to "
            "[0, 1]; these scores change as runs are added"
        )
    source = problem.reference.source
    return "the .mat files of the reference folder" if source.lower().endswith(".mat") else source
