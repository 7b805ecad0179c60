"""Test problems with known Pareto sets, and scores against those sets."""

from isofront._benchmarks.benchmark import Benchmark, TrueSet
from isofront._benchmarks.registry import PROBLEMS, SUITES, get_problem
from isofront._benchmarks.scoring import Reference, reference_for, score

__all__ = [
    "PROBLEMS",
    "SUITES",
    "Benchmark",
    "Reference",
    "TrueSet",
    "get_problem",
    "reference_for",
    "score",
]
