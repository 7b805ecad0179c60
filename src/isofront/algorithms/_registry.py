"""The algorithms by name. Each is imported when it is first asked for."""

import dataclasses
import importlib
from typing import Any

from isofront._errors import InputError, match_name
from isofront.algorithms._base import Algorithm

ALGORITHMS = {
    "atlas": "isofront.algorithms._atlas:Atlas",
    "gp": "isofront.algorithms._gp:GP",
    "mmode_ap": "isofront.algorithms._mmode_ap:MMODEAP",
    "dsc_moagde": "isofront.algorithms._dsc_moagde:DSCMOAGDE",
    "mo_pso_mm": "isofront.algorithms._mo_pso_mm:MOPSOMM",
    "mo_ring_pso_scd": "isofront.algorithms._mo_ring_pso_scd:MORingPSOSCD",
    "dn_nsga2": "isofront.algorithms._dn_nsga2:DNNSGA2",
    "omni": "isofront.algorithms._omni:Omni",
    "nsga2": "isofront.algorithms._nsga2:NSGA2",
    "spea2": "isofront.algorithms._spea2:SPEA2",
    "mmode_cscd": "isofront.algorithms._mmode_cscd:MMODECSCD",
    "hrea": "isofront.algorithms._hrea:HREA",
    "commea": "isofront.algorithms._commea:CoMMEA",
    "random": "isofront.algorithms._random:Random",
}


def algorithm_class(name: str) -> type[Algorithm]:
    """Return the class that `name` spells. Papers' names, such as NSGA-II, are understood too."""
    spelling = name[:-2] + "2" if name.casefold().endswith("ii") else name
    module, _, attribute = ALGORITHMS[match_name(spelling, ALGORITHMS, "algorithm")].partition(":")
    found: type[Algorithm] = getattr(importlib.import_module(module), attribute)
    found.__module__ = "isofront.algorithms"
    return found


def get_algorithm(algorithm: str | Algorithm | type[Algorithm], **parameters: Any) -> Algorithm:
    """Return an algorithm from its name, its class or a configured object, with `parameters` set.

    An object is never changed: with parameters, a copy is returned.
    """
    given: Any = algorithm_class(algorithm) if isinstance(algorithm, str) else algorithm
    kind = given if isinstance(given, type) else type(given)
    if not issubclass(kind, Algorithm):
        raise InputError(f"algorithm must be a name or an Algorithm, but is a {kind.__name__}")
    known = [f.name for f in dataclasses.fields(given)] if dataclasses.is_dataclass(given) else []
    if parameters and not known:
        raise InputError(f"{kind.__name__} has no parameters, but got {', '.join(parameters)}")
    values = {
        match_name(name, known, f"{kind.__name__} parameter"): value
        for name, value in parameters.items()
    }
    if isinstance(given, type):
        given = given(**values)
    elif values:
        given = dataclasses.replace(given, **values)
    configured: Algorithm = given
    return configured


def algorithm_name(algorithm: Algorithm) -> str:
    """Return the name in the registry or, for a user's own algorithm, that of its class."""
    kind = type(algorithm)
    for name, path in ALGORITHMS.items():
        if path.endswith(f":{kind.__name__}") and kind.__module__.startswith("isofront.algorithms"):
            return name
    return kind.__name__
