"""How far a run's sets can be trusted."""

from dataclasses import dataclass

Copy = tuple[int, int, tuple[tuple[int, int], ...], tuple[int, ...]]
"""A set, the set whose image it is, and the columns of the cube that are exchanged and mirrored."""


@dataclass(frozen=True)
class Verdict:
    """What the evidence says beside the labels. It is plain data, and the defaults claim nothing.

    Attributes:
        is_tested: Whether calls were spent on testing the labels. Otherwise they are a reading of
            whatever the search happened to evaluate.
        is_settled: Whether more calls are unlikely to find another set.
        reason: The evidence for or against that, as a clause in lower case with no full stop.
        noise: The deviation of each objective between calls at one design; empty if none was seen.
        free: For each set, the columns of the unit cube that have no effect there; or empty.
        copies: The sets that are images of others under a symmetry of the model.
        wild: The id and the objective of each reading that a surrogate has left out as wild.
        estimates: If a surrogate's estimates chose the designs, each one's id and its estimated
            objectives, minimised.
    """

    is_tested: bool = False
    is_settled: bool = False
    reason: str = ""
    noise: tuple[float, ...] = ()
    free: tuple[tuple[int, ...], ...] = ()
    copies: tuple[Copy, ...] = ()
    wild: tuple[tuple[int, int], ...] = ()
    estimates: tuple[tuple[int, tuple[float, ...]], ...] = ()
