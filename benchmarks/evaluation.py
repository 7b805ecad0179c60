"""The cost of evaluating: throughput on two workers, the run file, and the loop itself.

    python benchmarks/evaluation.py [--calls 1000] [--only workers|store|loop]

Throughput is by the wall clock and includes starting the workers, so run it on a quiet
machine. The run file is written to the current folder's disk.
"""

import argparse
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import isofront
from isofront.algorithms import Algorithm

BOUNDS = [(0, 1)] * 10
REPEATS = 3


@dataclass(kw_only=True)
class Idle(Algorithm):
    """Asks for new designs at almost no cost, which leaves the loop's own."""

    def start(self, first):
        self.first, self.X = first[:1], first.X / 2

    def ask(self):
        self.X = self.X + 1e-7
        return self.X

    def tell(self, batch, asked):
        pass

    def answer(self):
        return self.first


def busy(x):
    end = time.process_time() + 0.020
    while time.process_time() < end:
        pass
    return x[:2]


def seconds(model, clock=time.perf_counter, **options):
    start = clock()
    isofront.minimize(model, BOUNDS, seed=1, progress=False, **{"algorithm": "nsga2"} | options)
    return clock() - start


def workers(calls):
    one, two = (seconds(busy, budget=calls, size=100, workers=n) for n in (1, 2))
    print(f"20 ms model: {calls / one:.1f} calls/s in series, {calls / two:.1f} on 2 workers")
    print(f"  ratio {one / two:.2f}")


def store(calls):
    for name, clock in (("wall-clock", time.perf_counter), ("CPU", time.process_time)):
        options = {"clock": clock, "budget": 20 * calls, "size": 100}
        with tempfile.TemporaryDirectory(dir=".") as folder:
            paths = [Path(folder, f"{i}.sqlite") for i in range(REPEATS)]
            plain = min(seconds(lambda x: x[:2], **options) for _ in paths)
            stored = min(seconds(lambda x: x[:2], store=path, **options) for path in paths)
        print(f"run file: {1e3 * (stored - plain) / (20 * calls):.3f} ms of {name} time a call")


def loop(calls):
    for vectorized, budget in ((True, 200 * calls), (False, 20 * calls)):
        options = {"algorithm": Idle(), "size": 400, "budget": budget, "vectorized": vectorized}
        best = min(
            seconds(lambda x: x[..., :2], time.process_time, **options) for _ in range(REPEATS)
        )
        print(f"loop, vectorized={vectorized}: {1e6 * best / budget:.2f} µs of CPU time a design")


def main():
    parts = {"workers": workers, "store": store, "loop": loop}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--calls", type=int, default=1_000)
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    seconds(lambda x: x[:2], budget=300, size=100)  # Compile, or load the kernels.
    for name in [options.only] if options.only else parts:
        parts[name](options.calls)


if __name__ == "__main__":
    main()
