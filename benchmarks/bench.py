"""What a suite is, and the bench that makes its runs and keeps them."""

import hashlib
import json
import os
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

import isofront

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Suite:
    """`measure(bench)` yields paragraphs and tables. Its docstring is the method, on the page."""

    measure: Callable
    title: str
    seeds: int
    needs_shared: bool


def suite(title, *, seeds=0, needs_shared=False):
    """Make a `Suite` of a function, whose name is the suite's."""
    return lambda measure: Suite(measure, title, seeds, needs_shared)


@cache
def source_digest():
    files = sorted(Path(isofront.__file__).parent.rglob("*.py"), key=Path.as_posix)
    texts = (path.read_text(encoding="utf-8") for path in files)
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:10]


@dataclass
class Bench:
    """What one suite is given.

    Attributes:
        results: The folder of all that is kept.
        shared: That of the scorers and the official references.
        missed: The limits that the suite has missed.
    """

    results: Path
    shared: Path
    workers: int
    seeds: range
    missed: list[str] = field(default_factory=list)

    @property
    def ours(self):
        """The folder of the runs that depend on the package's source."""
        return self.results / source_digest()

    @property
    def lasting(self):
        """The folder of what does not: other libraries' runs, and references."""
        return self.results / "lasting"

    def map(self, function, jobs):
        """Return `function(*job)` for each job."""
        if self.workers == 1:
            return [function(*job) for job in jobs]
        with ProcessPoolExecutor(self.workers) as pool:
            return [each.result() for each in [pool.submit(function, *job) for job in jobs]]

    def runs(self, function, cases, seeds=None, folder=None):
        """Return for each case `function(*case, seed)` of each seed, as plain data.

        Each is worked out once, and kept under the names of the function and the case. A path in a
        case is no part of its name.
        """
        seeds, cases = seeds or self.seeds, list(cases)
        folder = (folder or self.ours) / function.__name__
        jobs = [
            (folder / _file_name(*case, seed), function, *case, seed)
            for case in cases
            for seed in seeds
        ]
        self.map(kept, [job for job in jobs if not job[0].exists()])
        done = (kept(*job) for job in jobs)
        return {case: [next(done) for _ in seeds] for case in cases}

    def limit(self, name, value, most):
        """Note it if `value` is above its limit."""
        if value > most:
            self.missed.append(name)


def _file_name(*parts):
    name = "-".join(str(each) for each in parts if not isinstance(each, Path))
    return re.sub(r"[^\w.-]", "_", name) + ".json"


def kept(path, function, *arguments):
    """Return the JSON at `path`. If there is none, write what `function` gives, whole or not."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(function(*arguments), default=lambda array: array.tolist()))
        draft.replace(path)
    return json.loads(path.read_text())


def column(runs, key):
    return np.array([run[key] for run in runs])
