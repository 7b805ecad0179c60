"""Name the sets that a history shows. docs/naming.md explains how."""

from isofront._arrays import among
from isofront._operators.geometry import Geometry
from isofront._operators.population import Population
from isofront._sets.choice import chosen, kept_of
from isofront._sets.graph import Graph
from isofront._sets.landscape import Landscape
from isofront._sets.naming import Naming
from isofront._sets.sets import Sets

__all__ = ["Sets", "find_sets", "sets_in_history"]

_BESIDE_ANSWER = 1_500  # The other evaluations that are looked at, which show the valleys' sides.


def find_sets(answer: Population, history: Population, geometry: Geometry, local: float) -> Sets:
    """Sort the feasible designs of `answer` into sets, and keep those that `local` admits.

    Args:
        answer: The designs. If none is feasible, the best of `history` takes their place.
        history: Every successful evaluation, at least one of them feasible.
        geometry: The space's distances.
        local: The largest gap of a design in a local set.
    """
    land = Landscape(history, geometry, local, answer.ids, _BESIDE_ANSWER)
    own = land.designs[among(land.designs.ids, answer.ids)]
    return kept_of(Naming(Graph(land)), own if len(own) else land.unbeaten[:1])


def sets_in_history(history: Population, geometry: Geometry, local: float, size: int) -> Sets:
    """Read the sets from all of a run's evaluations, and choose `size` designs of them."""
    return chosen(Naming(Graph(Landscape(history, geometry, local))), size)
