"""The gain from workers, how busy they are, the overhead of a command and of a model's process, and cache lookups.

Name the parts to run as arguments; the default is all.
"""

import runpy
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from engineering_problems import SLOW_MODELS

import reliab
from reliab.margins.function import Function
from reliab.margins.simulators.python_code import GivenFunction
from reliab.workers import using
from reliab.workers.cache import CallCache

INPUTS = reliab.Inputs({"x": reliab.Normal(mean=0, std=1)})


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def sample(margin, calls, **options):
    return seconds(lambda: reliab.solve(margin, INPUTS, method="monte_carlo", max_calls=calls, **options))


def two_workers(folder):
    (folder / "slow.py").write_text("import time\ndef g(x):\n    time.sleep(0.05)\n    return 9 - x\n")
    margin = reliab.simulator(python={"function": f"{folder}/slow.py:g", "batched": False})
    one, two = (sample(margin, 600, workers=n, cache=folder / f"cache{n}") for n in (1, 2))
    print(f"600 cached calls of 50 ms: {one:.1f} s on one worker, {two:.1f} s on two; {one / two:.2f} times")


def batches_of(problem, seed):
    """The size of each batch that `auto` asks of a slow model."""
    sizes = []

    def g(**values):
        sizes.append(np.size(next(iter(values.values()))))
        return problem.g(**values)

    reliab.solve(Function(g, takes_arrays=True), problem.inputs, cost="high", rng=seed)
    return np.array(sizes)


def busy(_, workers=64):
    """Calls that take equally long run in waves. The last wave of a batch leaves workers idle unless it is full."""
    calls, waves = [], []
    for seed, make in enumerate(SLOW_MODELS):
        sizes = batches_of(make(), seed)
        calls.append(sizes.sum())
        waves.append(np.ceil(sizes / workers).sum())
        print(f"{make.__name__:20} {calls[-1]:6,} calls, {waves[-1]:3.0f} waves: {calls[-1] / waves[-1] / workers:.0%}")
    shares = np.divide(calls, waves) / workers
    print(
        f"{workers} workers are busy for {sum(calls) / sum(waves) / workers:.0%} of all waves; "
        f"by problem, median {np.median(shares):.0%}, from {shares.min():.0%} to {shares.max():.0%}"
    )


def overhead(folder):
    (script := folder / "trivial.py").write_text("print(1.0)")
    margin = reliab.simulator(command=[sys.executable, str(script), "{{x}}"])

    def bare():
        for _ in range(20):
            subprocess.run([sys.executable, script, "0.5"], stdout=subprocess.DEVNULL, check=True)

    start, ours = np.min([(seconds(bare), sample(margin, 20)) for _ in range(15)], axis=0) / 20
    print(f"a script starts in {start * 1e3:.1f} ms; we add {(ours - start) * 1e3:.1f} ms, {ours / start - 1:.0%}")


VECTORISED = {
    "one subtraction": "def g(x):\n    return 9 - x\n",
    "an oscillator over 50 steps": """\
import numpy as np
def g(x):
    position, speed = np.zeros_like(x), np.zeros_like(x)
    for _ in range(50):
        speed = speed + 0.1 * (x - position - position**3)
        position = position + 0.1 * speed
    return 9 - position
""",
}


def isolation(folder):
    """Against the same function in this process, in the same batches of 100 points."""
    for (name, code), calls in zip(VECTORISED.items(), (2_000_000, 100_000), strict=True):
        (script := folder / "vectorised.py").write_text(code)
        with using():  # keeps the model's process between the rounds, so that the best round holds no start
            margins = GivenFunction(runpy.run_path(str(script))["g"]), reliab.simulator(python=f"{script}:g")
            here, apart = np.min([[sample(margin, calls) for margin in margins] for _ in range(7)], axis=0) / calls
        print(f"{name}: {here * 1e6:.2f} us a point in place, {apart * 1e6:.2f} us isolated; {apart / here:.2f} times")


def lookups(folder):
    rng, times = np.random.default_rng(0), []
    for size in (100_000, 1_000_000):
        points = rng.standard_normal((size, 5))
        with CallCache(folder / str(size)) as cache:
            model = cache.model("digest", "label", "abcde")
            cache.store(model, ((point.tobytes(), 1.0, "") for point in points))
        rounds = []
        for _ in range(5):
            asked = [point.tobytes() for point in points[rng.choice(size, 20_000)]]
            with CallCache(folder / str(size)) as cache:
                rounds.append(seconds(lambda: cache.find(model, asked)) / len(asked))  # noqa: B023
        times.append(min(rounds))
    print(f"a lookup: {times[0] * 1e6:.1f} us in 1e5, {times[1] * 1e6:.1f} us in 1e6; {times[1] / times[0]:.2f} times")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts = {part.__name__: part for part in (two_workers, busy, overhead, isolation, lookups)}
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
