"""Monte Carlo on a formula, in blocks that fit the processor's cache, with compiled draws and on several threads."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from reliab.inputs import Normal
from reliab.inputs.catalogue import LAWS
from reliab.margins.formula import Formula
from reliab.margins.program import OPERATIONS
from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import LimitState

BLOCK = 32_000


def applies(limit_state: LimitState) -> bool:
    """Formulas over reliab's own laws may run on several threads; other people's code may not."""
    inputs = limit_state.inputs
    built_in = all(type(law) in LAWS.values() for law in inputs.laws.values())
    return type(limit_state.margin) is Formula and built_in and not (inputs.copulas or inputs.rearranged)


def count(limit_state: LimitState, samples: int, keep: int, rng: np.random.Generator) -> tuple[int, Floats]:
    """The number of failures, and about `keep` of them. Each block has its own seed, so threads change nothing."""
    from reliab.compiled import in_threads
    from reliab.solvers.sampling.formula_kernel import on_strips
    from reliab.solvers.sampling.normal_kernel import LANES, fill_normal, fill_uniform
    from reliab.solvers.sampling.series_kernel import cosine, sine

    formula = limit_state.margin
    assert isinstance(formula, Formula)
    operations = OPERATIONS | {"sin": sine, "cos": cosine}  # numpy's take several times as long as a draw
    limit_state.spend(samples)
    inputs, dimension, blocks = limit_state.inputs, limit_state.dimension, -(-samples // BLOCK)
    # Going through a normal draw would cost these laws several times as much.
    direct = [
        inputs.cholesky is None and not law.is_modified and hasattr(law, "_from_uniform")
        for law in inputs.laws.values()
    ]
    maps = [
        getattr(law, "_from_uniform" if uniform else "from_standard" if law.is_modified else "_from_standard")
        for law, uniform in zip(inputs.laws.values(), direct, strict=True)
    ]
    strips = on_strips(formula.program, formula.names, list(inputs.laws), inputs.constants)
    normals = [law if type(law) is Normal and not law.is_modified else None for law in inputs.laws.values()]
    scales, shifts = np.array([(law.scale, law.location) if law else (1, 0) for law in normals], float).T.copy()
    states = rng.integers(0, 2**64, (blocks, 4, LANES), dtype=np.uint64)
    counts, undefined = np.zeros(blocks, int), np.zeros(blocks, int)
    failed: list[Floats] = [np.empty((dimension, 0))] * blocks
    first_undefined = np.zeros((blocks, dimension))

    def standard(draws: Floats) -> Floats:
        return np.column_stack([ndtri(row) if uniform else row for row, uniform in zip(draws, direct, strict=True)])

    def margins(z: Floats, room: Floats) -> Floats:
        """`room` has a row for each input, and one more."""
        if strips is not None and all(normals):
            return strips(z, scales, shifts, room[-1])
        with np.errstate(divide="ignore", over="ignore"):
            if strips is not None:
                for index, row in enumerate(z):
                    room[index] = row if normals[index] else maps[index](row)
                return strips(room[:-1], scales, shifts, room[-1])
            values: dict[str, Any] = {name: np.float64(value) for name, value in inputs.constants.items()}
            values |= {name: to_x(row) for name, to_x, row in zip(inputs.laws, maps, z, strict=True)}
        return formula.evaluate(values, BLOCK, operations)

    def work(part: slice) -> None:
        draws, bits, room = np.empty((dimension, BLOCK)), np.empty(BLOCK, np.uint64), np.empty((dimension + 1, BLOCK))
        for block in range(blocks)[part]:
            for row, uniform in zip(draws, direct, strict=True):
                (fill_uniform if uniform else fill_normal)(states[block], bits, row)
            z = draws if inputs.cholesky is None else inputs.cholesky @ draws
            g = margins(z, room)[: samples - block * BLOCK]
            if not keep and not np.isnan(g.min()):
                counts[block] = np.count_nonzero(g <= 0)
                continue
            rows = np.flatnonzero(~(g > 0))
            if (nan := np.isnan(g[rows])).any():
                undefined[block], first_undefined[block] = nan.sum(), standard(draws[:, rows[nan][:1]])[0]
                rows = rows if limit_state.on_nan == "fail" else rows[~nan]
            counts[block] = len(rows)
            if keep and len(rows):
                failed[block] = draws.take(rows[: keep // blocks + 1], axis=1)

    in_threads(work, blocks, least_per_thread=4)
    if undefined.any() and limit_state.on_nan == "error":
        how_often = f"at {undefined.sum()} of {samples} points, first "
        raise limit_state.nan_error(first_undefined[undefined > 0][0], how_often)
    limit_state.nan_calls += int(undefined.sum())
    return int(counts.sum()), standard(np.hstack(failed))
