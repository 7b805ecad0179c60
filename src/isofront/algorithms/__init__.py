"""The algorithms, and what is needed to write another."""

from typing import TYPE_CHECKING

from isofront._operators.population import Population
from isofront.algorithms import _registry
from isofront.algorithms._base import Algorithm, Task

if TYPE_CHECKING:
    from isofront.algorithms._atlas import Atlas
    from isofront.algorithms._commea import CoMMEA
    from isofront.algorithms._dn_nsga2 import DNNSGA2
    from isofront.algorithms._dsc_moagde import DSCMOAGDE
    from isofront.algorithms._gp import GP
    from isofront.algorithms._hrea import HREA
    from isofront.algorithms._mmode_ap import MMODEAP
    from isofront.algorithms._mmode_cscd import MMODECSCD
    from isofront.algorithms._mo_pso_mm import MOPSOMM
    from isofront.algorithms._mo_ring_pso_scd import MORingPSOSCD
    from isofront.algorithms._nsga2 import NSGA2
    from isofront.algorithms._omni import Omni
    from isofront.algorithms._random import Random
    from isofront.algorithms._spea2 import SPEA2

__all__ = [
    "DNNSGA2",
    "DSCMOAGDE",
    "GP",
    "HREA",
    "MMODEAP",
    "MMODECSCD",
    "MOPSOMM",
    "NSGA2",
    "SPEA2",
    "Algorithm",
    "Atlas",
    "CoMMEA",
    "MORingPSOSCD",
    "Omni",
    "Population",
    "Random",
    "Task",
]

Population.__module__ = __name__


def __getattr__(name: str) -> type[Algorithm]:
    """Import an algorithm at its first use, so that a run loads only its own kernels."""
    for key, path in _registry.ALGORITHMS.items():
        if path.endswith(f":{name}"):
            return _registry.algorithm_class(key)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
