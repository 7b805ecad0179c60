"""Ready-made studies. Anything that the user gives takes the place of a preset's value."""

import math
from typing import Any

from isofront.study._published import QU_ALGORITHMS

FLOOR = "random"
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {
        "algorithms": [*QU_ALGORITHMS, FLOOR],
        "problems": ["cec2020"],
        "seeds": 21,
        "baseline": "mmode_ap",
        "published": True,
    },
    "quick": {
        "algorithms": ["atlas", "mmode_ap", "mo_ring_pso_scd", "nsga2", FLOOR],
        "problems": ["MMF1", "MMF2", "MMF4", "MMF10", "MMF11_l", "MMF15_l"],
        "seeds": 5,
        "published": True,
    },
}

EPSILONS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, math.inf]

# The paper's two experiments on MMODE_AP. Each is a study of its own in a folder of this name, so
# that its variants stay out of the main ranks.
PAPER_SUBJECT = "mmode_ap"
PAPER_EXPERIMENTS: dict[str, dict[str, Any]] = {
    "epsilon": {
        "algorithms": [{"name": PAPER_SUBJECT, "epsilon": EPSILONS}],
        "problems": ["MMF5", "MMF1_e", "MMF15_l"],
        "local": True,  # Otherwise the first two would switch the local archive, and epsilon, off.
    },
    "p1": {
        "algorithms": [
            {"name": PAPER_SUBJECT, "label": "falling p1"},
            *({"name": PAPER_SUBJECT, "p1": p1, "label": f"p1 = {p1}"} for p1 in (1, 0.5, 0)),
        ],
        "problems": ["MMF3"],
        "size": 400,  # The competition's protocol for two sets.
        "budget": 20_000,
    },
}
