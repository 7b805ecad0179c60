"""Multimodal multi-objective optimisation: every design behind each trade-off."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from isofront._errors import InputError

if TYPE_CHECKING:
    from isofront import algorithms, indicators, study
    from isofront import interop as interop
    from isofront._benchmarks import get_problem
    from isofront._history import History
    from isofront._load import load
    from isofront._minimize import ModelError, minimize
    from isofront._optimizer import Optimizer
    from isofront._pick import Alternatives
    from isofront._problem import Problem
    from isofront._result import ParetoSet, Result
    from isofront._variables import Binary, Choice, Integer, Real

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
    "Problem",
    "Real",
    "Result",
    "algorithms",
    "get_problem",
    "indicators",
    "load",
    "minimize",
    "study",
]

# Names are imported at first use, so that the command's help needs neither NumPy nor Numba.
_HOMES = {
    "Alternatives": "_pick",
    "Binary": "_variables",
    "Choice": "_variables",
    "History": "_history",
    "Integer": "_variables",
    "ModelError": "_minimize",
    "Optimizer": "_optimizer",
    "ParetoSet": "_result",
    "Problem": "_problem",
    "Real": "_variables",
    "Result": "_result",
    "get_problem": "_benchmarks",
    "load": "_load",
    "minimize": "_minimize",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"isofront.{_HOMES[name]}"), name)
    if name in (*__all__, "interop"):
        return import_module(f"isofront.{name}")
    raise AttributeError(f"module 'isofront' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
