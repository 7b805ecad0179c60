"""Multimodal multi-objective optimisation: every design behind each trade-off."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from isofront._errors import InputError

if TYPE_CHECKING:
    from isofront import algorithms, indicators, study
    from isofront import interop as interop
    from isofront._benchmarks import get_problem
    from isofront._problem.problem import Problem
    from isofront._problem.variables import Binary, Choice, Integer, Real
    from isofront._result.alternatives import Alternatives
    from isofront._result.history import History
    from isofront._result.prediction import Prediction
    from isofront._result.result import ParetoSet, Result
    from isofront._robustness import Robustness, robustness
    from isofront._run.load import load
    from isofront._run.minimize import ModelError, minimize
    from isofront._run.optimizer import Optimizer

__version__ = "0.1.0"

# `interop` is left out: it needs pymoo, and `help` and `import *` fetch every name here.
__all__ = [
    "Alternatives",
    "Binary",
    "Choice",
    "History",
    "InputError",
    "Integer",
    "ModelError",
    "Optimizer",
    "ParetoSet",
    "Prediction",
    "Problem",
    "Real",
    "Result",
    "Robustness",
    "algorithms",
    "get_problem",
    "indicators",
    "load",
    "minimize",
    "robustness",
    "study",
]

# Names are imported at first use, so that the command's help needs neither NumPy nor Numba.
_HOMES = {
    "Alternatives": "_result.alternatives",
    "Binary": "_problem.variables",
    "Choice": "_problem.variables",
    "History": "_result.history",
    "Integer": "_problem.variables",
    "ModelError": "_run.minimize",
    "Optimizer": "_run.optimizer",
    "ParetoSet": "_result.result",
    "Prediction": "_result.prediction",
    "Problem": "_problem.problem",
    "Real": "_problem.variables",
    "Result": "_result.result",
    "Robustness": "_robustness",
    "get_problem": "_benchmarks",
    "load": "_run.load",
    "minimize": "_run.minimize",
    "robustness": "_robustness",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"isofront.{_HOMES[name]}"), name)
    if name in (*__all__, "interop"):
        return import_module(f"isofront.{name}")
    raise AttributeError(f"module 'isofront' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
