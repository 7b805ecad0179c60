"""Published means, to stand beside a study's own.

Each file of `published/` has a row for an indicator and problem, and a column for an algorithm.
Qu et al.'s 1/HV row for MMF10_l is left out: it repeats their IGDF row for MMF15_a.
"""

import csv
import math
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from isofront._benchmarks import get_problem
from isofront.study._entrants import PROTOCOL
from isofront.study._store import Entry

CITATIONS = {
    "qu2024": "Qu, Xiao, Chen and Li (2024), PeerJ Computer Science, DOI 10.7717/peerj-cs.1839",
    "li2023": "Li, Zhang, Wang, Huang and Liang (2023), "
    "Swarm and Evolutionary Computation 77, 101253",
    "commea2023": "Li, Yao, Li, Wang, Zhang and Wang (2023), "
    "IEEE/CAA Journal of Automatica Sinica, DOI 10.1109/JAS.2023.123609, supplement",
    "liu2019": "Liu, Yen and Gong (2019), IEEE Transactions on Evolutionary Computation",
}
QU_ALGORITHMS = (
    *("mmode_ap", "dsc_moagde", "mo_pso_mm", "mo_ring_pso_scd"),
    *("dn_nsga2", "omni", "nsga2", "spea2"),
)


class Published(NamedTuple):
    """The means on one problem and the paper of each, by our names for the algorithms we have."""

    means: dict[str, float]
    sources: dict[str, str]


def published(indicator: str, problem: Entry) -> Published | None:
    """Return the means that were measured with the same size and budget as `problem`, if any.

    Where two papers ran one algorithm, the better mean stands.
    """
    found = Published({}, {})
    protocol = [problem.settings[key] for key in PROTOCOL]
    for source in CITATIONS:
        means = _read(source).get((indicator, problem.source))
        if means and protocol == _protocol(source, problem.source):
            for name, mean in means.items():
                if mean < found.means.get(name, math.inf):
                    found.means[name], found.sources[name] = mean, source
    return found if found.means else None


def why_none(problem: Entry) -> str:
    """Return why `problem` has no published means, or nothing if it has some."""
    protocols = [
        _protocol(source, problem.source)
        for source in CITATIONS
        if any(name == problem.source for _, name in _read(source))
    ]
    if [problem.settings[key] for key in PROTOCOL] in protocols:
        return ""
    if not protocols:
        return "the papers at hand did not run this"
    texts = (
        ", ".join(f"{k} {v}" for k, v in zip(PROTOCOL, each, strict=True)) for each in protocols
    )
    return f"those at hand were measured with {', or with '.join(dict.fromkeys(texts))}"


@cache
def _protocol(source: str, name: str) -> list[object]:
    problem = get_problem(name)
    if source == "li2023":
        return [100 * problem.n_var, 5_000 * problem.n_var, problem.local]
    return [problem.size, problem.budget, problem.local]


@cache
def _read(source: str) -> dict[tuple[str, str | None], dict[str, float]]:
    text = (files("isofront.study") / "published" / f"{source}.csv").read_text(encoding="utf-8")
    (_, _, *algorithms), *rows = csv.reader(text.splitlines())
    return {
        (indicator, problem): dict(zip(algorithms, map(float, means), strict=True))
        for indicator, problem, *means in rows
    }
