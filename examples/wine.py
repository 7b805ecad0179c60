"""Choose which of 13 laboratory tests to run, to tell three kinds of wine apart.

Fewer tests cost less, and more tests make fewer mistakes. Several different choices are equal
in both, so a laboratory can take the one that suits its equipment. Needs scikit-learn, for the
wine data of Forina et al. (UCI Machine Learning Repository).

    python examples/wine.py
    isofront run examples/wine.py:problem --budget 1500 --local false
"""

import numpy as np
from sklearn.datasets import load_wine

import isofront

wine = load_wine()
measured = (wine.data - wine.data.mean(axis=0)) / wine.data.std(axis=0)
# For each test, the squared difference between every two wines.
gaps = (measured.T[:, :, None] - measured.T[:, None, :]) ** 2


def classify(chosen):
    """Take each wine to be of the kind of the most similar other wine."""
    used = [chosen[test] for test in wine.feature_names]
    distance = gaps[used].sum(axis=0)
    np.fill_diagonal(distance, np.inf)
    guess = wine.target[distance.argmin(axis=1)]
    return {"tests": sum(used), "mistakes": np.sum(guess != wine.target)}


problem = isofront.Problem(classify, {test: isofront.Binary() for test in wine.feature_names})

if __name__ == "__main__":
    result = isofront.minimize(problem, budget=1_500, local=False, seed=1)
    for row in np.argsort(result.F[:, 0], kind="stable"):
        tests, mistakes = result.F[row]
        names = np.compress(result.X[row], wine.feature_names)
        print(f"{tests:2.0f} tests, {mistakes:3.0f} mistakes: {', '.join(names)}")
