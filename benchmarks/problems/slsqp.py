"""SciPy's SLSQP as an independent judge of results on the problems of engineering.py.

It moves the continuous variables only, and calls the model directly.
"""

from itertools import product

import numpy as np
from scipy.optimize import minimize

from benchmarks.problems.engineering import MAXIMIZED, PROBLEMS
from isofront import Choice, Integer

SLACK = 1e-7  # How far SLSQP's answer may break a constraint.
STARTS = 60


class Judge:
    def __init__(self, name):
        problem = PROBLEMS[name]
        self.model, self.names = problem.model, list(problem.variables)
        self.signs = np.array([-1 if o == MAXIMIZED.get(name) else 1 for o in problem.objectives])
        self.catalogues = [_values(each) for each in problem.variables.values() if _values(each)]
        self.moves = np.array([not _values(each) for each in problem.variables.values()])
        self.low = problem.lower[self.moves]
        self.extent = problem.upper[self.moves] - self.low

    def improvement(self, x):
        """Return the largest share by which a descent from x improves every objective."""
        x = np.asarray(x, dtype=float)
        start, fixed = (x[self.moves] - self.low) / self.extent, x[~self.moves]
        return max(0.0, self._descend(start, fixed, list(range(len(self.signs))))[1])

    def best(self):
        """Return the best feasible value of each objective, over every catalogue entry."""
        rng, entries = np.random.default_rng(0), list(product(*self.catalogues))
        best = np.full(len(self.signs), np.inf)
        for fixed, column in product(entries, range(len(best))):
            for start in rng.random((max(2, STARTS // len(entries)), len(self.low))):
                start = self._descend(start, fixed, [column])[0]
                F, G = self._outputs(start[None], fixed)
                if (G <= SLACK).all():
                    best[column] = min(best[column], F[0, column])
        return best * self.signs

    def _outputs(self, U, fixed):
        X = np.empty((len(U), len(self.names)))
        X[:, self.moves], X[:, ~self.moves] = self.low + self.extent * U, fixed
        outputs = np.column_stack(
            list(self.model(dict(zip(self.names, X.T, strict=True))).values())
        )
        return outputs[:, : len(self.signs)] * self.signs, outputs[:, len(self.signs) :]

    def _descend(self, start, fixed, columns):
        """Maximise the least relative gain t in `columns`. Return the end, and its gain."""
        origin, n = self._outputs(start[None], fixed)[0][0, columns], len(start)

        def margins(Z):
            F, G = self._outputs(Z[:, :n], fixed)
            gains = np.sign(origin) * np.log(np.abs(origin / F[:, columns]))
            return np.hstack((gains - Z[:, n:], -G))

        def slopes(z, step=1e-7):
            values = margins(z + step * np.eye(n + 2, n + 1, k=-1))
            return (values[1:] - values[0]).T / step

        with np.errstate(all="ignore"):
            end = minimize(
                lambda z: -z[n],
                np.append(start, 0),
                jac=lambda z: -np.eye(n + 1)[n],
                method="SLSQP",
                bounds=[(0, 1)] * n + [(None, None)],
                constraints={"type": "ineq", "fun": lambda z: margins(z[None])[0], "jac": slopes},
                options={"maxiter": 60, "ftol": 1e-9},
            ).x[:n]
        F, G = self._outputs(end[None], fixed)
        gain = ((origin - F[0, columns]) / np.abs(origin)).min()
        return end, float(gain) if (G <= SLACK).all() else -np.inf


def _values(variable):
    if isinstance(variable, Integer):
        return range(variable.low, variable.high + 1)
    return variable.options if isinstance(variable, Choice) else ()
