"""Large chains beside Storm (``pip install stormpy``), against their product form. ``million`` adds the memory run."""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import stormpy

from reliab import markov
from reliab.markov.long_run import long_run
from reliab.markov.measures import ChainCourse

FAILED_PARTS = 4


def rates(count, slow):
    speed = np.where(np.arange(count) < slow, 1e-6, 1.0)
    return (np.linspace(1e-4, 2e-3, count) * speed).tolist(), (np.linspace(0.05, 0.5, count) * speed).tolist()


def exact(failure, repair, time_h=np.inf):
    counts = [1.0]
    for a, b in zip(failure, repair, strict=True):
        down = -a / (a + b) * np.expm1(-(a + b) * time_h)
        counts = np.convolve(counts, [1 - down, down])
    return counts[FAILED_PARTS:].sum()


def our_chain(failure, repair):
    regions = {
        f"p{i}": {
            "states": ["up", "down"],
            "transitions": [
                {"from": "up", "to": "down", "rate": f"{a} /h"},
                {"from": "down", "to": "up", "rate": f"{b} /h"},
            ],
        }
        for i, (a, b) in enumerate(zip(failure, repair, strict=True))
    }
    failed = f"count({', '.join(f'{name}.down' for name in regions)}) >= {FAILED_PARTS}"
    return markov.Statechart({"regions": regions, "modes": {"failed": failed}}).chain()


def storm_model(failure, repair):
    modules = "".join(
        f"module p{i} x{i}: [0..1]; <> x{i}=0 -> {a:.17e}: (x{i}'=1); <> x{i}=1 -> {b:.17e}: (x{i}'=0); endmodule\n"
        for i, (a, b) in enumerate(zip(failure, repair, strict=True))
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "parts.sm")
        path.write_text(
            f'ctmc\n{modules}label "down" = {"+".join(f"x{i}" for i in range(len(failure)))} >= {FAILED_PARTS};'
        )
        program = stormpy.parse_prism_program(str(path))
    return program, stormpy.build_model(program)


def timed(work, repeats=3):
    best = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return result, best


def compare(title, failure, repair, times_h):
    (chain, our_build), ((program, model), storm_build) = (
        timed(lambda f=f: f(failure, repair)) for f in (our_chain, storm_model)
    )
    print(f"{title}: {len(chain.down):,} states, built in {our_build:.2f} s (Storm {storm_build:.2f} s)")

    def ours(time_h):
        if time_h == np.inf:
            return long_run(chain).mean(chain.down)[0]
        return ChainCourse(chain).unavailability(np.array([time_h]))[0]

    def storm(time_h):
        query = 'LRA=? ["down"]' if time_h == np.inf else f'P=? [F[{time_h},{time_h}] "down"]'
        [formula] = stormpy.parse_properties(query, program)
        result = stormpy.model_checking(model, formula, environment=stormpy.Environment())
        return result.get_value(model.initial_states[0])

    for time_h in times_h:
        (value, seconds), (peer, peer_seconds) = timed(lambda t=time_h: ours(t)), timed(lambda t=time_h: storm(t))
        truth = exact(failure, repair, time_h)
        print(
            f"  t = {time_h:g} h: {seconds:.3f} s, error {abs(value / truth - 1):.0e}; Storm {peer_seconds:.3f} s, "
            f"error {abs(peer / truth - 1):.0e}; {peer_seconds / seconds:.1f} times as fast"
        )


def plain_iteration(failure, repair):
    """The usual stopping rule: no probability moves by more than 1e-6 in a step."""
    chain = our_chain(failure, repair)
    into, tick, law, before = chain.rates.T.tocsr(), 0.98 / chain.leaving.max(), chain.initial, np.ones(1)
    while np.abs(law - before).max() > 1e-6:
        law, before = law + tick * (into @ law - chain.leaving * law), law
    print(f"  power iteration to a change of 1e-6: error {abs(law @ chain.down / exact(failure, repair) - 1):.0e}")


def million():
    failure, repair = rates(20, 0)
    result, seconds = timed(lambda: markov.analyse(our_chain(failure, repair)), repeats=1)
    error, peak = (
        abs(result.unavailability.value / exact(failure, repair) - 1),
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    )
    print(f"{result.states:,} states: {seconds:.0f} s, {peak // 1024} MB, error {error:.0e}, {result.trust}")


if __name__ == "__main__":
    if sys.argv[1:] == ["million"]:
        million()
    else:
        compare("16 parts", *rates(16, 0), [np.inf, 10, 100, 1000])
        compare("16 parts, two of them a million times slower", *rates(16, 2), [np.inf])
        plain_iteration(*rates(16, 2))
