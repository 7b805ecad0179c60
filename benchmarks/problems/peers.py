"""Other libraries' optimisers, run on one of our benchmarks. Each returns its answer as (X, F).

They call the same vectorised function as our algorithms do, and take the benchmark's size and
budget unless given others. pymoo's runs with its own defaults.
"""

import numpy as np


def pygmo_nsga2(problem, seed, *, size=None, budget=None):
    """pygmo's NSGA-II, in C++, with batch evaluation and the settings of our `nsga2`."""
    import pygmo

    class Batched:
        def fitness(self, x):
            return self.batch_fitness(x)

        def batch_fitness(self, flat):
            return problem.model(flat.reshape(-1, problem.n_var)).ravel()

        def get_bounds(self):
            return problem.lower, problem.upper

        def get_nobj(self):
            return problem.n_obj

    size, budget = size or problem.size, budget or problem.budget
    batches = pygmo.bfe(pygmo.member_bfe())
    search = pygmo.nsga2(
        gen=budget // size - 1, cr=0.9, eta_c=20, m=1 / problem.n_var, eta_m=20, seed=seed
    )
    search.set_bfe(batches)
    first = pygmo.population(Batched(), size, b=batches, seed=seed)
    last = pygmo.algorithm(search).evolve(first)
    return last.get_x(), last.get_f()


def pymoo_nsga2(problem, seed, *, size=None, budget=None):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Vectorised(Problem):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = problem.model(X)

    result = minimize(
        Vectorised(n_var=problem.n_var, n_obj=problem.n_obj, xl=problem.lower, xu=problem.upper),
        NSGA2(pop_size=size or problem.size),
        ("n_eval", budget or problem.budget),
        seed=seed,
    )
    return np.atleast_2d(result.X), np.atleast_2d(result.F)
