"""Place the tip of a planar three-link arm with the least effort and the least error.

The arm rests straight along the x axis, and the target lies on that axis. Every posture has a
mirror image that is exactly as good, so there are two sets: elbows up and elbows down. Only one
of them may be clear of the bench.

    python examples/arm.py
    isofront run examples/arm.py:problem --plot arm.png
"""

import numpy as np

import isofront

LINKS = np.array([0.5, 0.4, 0.3])  # m
TARGET = 0.8  # m from the shoulder
JOINTS = ["shoulder", "elbow", "wrist"]


def reach(posture):
    angles = np.radians([posture[joint] for joint in JOINTS])
    tip = LINKS @ np.exp(1j * np.cumsum(angles))
    error = abs(tip - TARGET)
    return {"effort": angles @ angles, "error": error, "too_far": error - 0.15}


problem = isofront.Problem(
    reach,
    dict.fromkeys(JOINTS, (-150, 150)),
    objectives=["effort", "error"],
    constraints="too_far",
)

if __name__ == "__main__":
    result = isofront.minimize(problem, budget=10_000, seed=1)
    print(result)
