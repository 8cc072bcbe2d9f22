"""A surrogate's part of the report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from reliab.extend import BLUE, INK, RED, Floats
from reliab.study import Block, Plot, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GRID, _MOST_DOTS, _MOST_ROWS = 101, 600, 20
_SCORES = {
    "left_out_accuracy": "Share of left-out runs classed rightly",
    "left_out_failures_found": "Share of left-out failures classed rightly",
    "left_out_q2": "Share of the variance of g predicted on left-out runs",
    "test_accuracy": "Share of independent points classed rightly",
    "test_points": "Independent points",
}


class Predicted(Protocol):
    @property
    def g(self) -> Floats: ...


class Shown(Protocol):
    """What the report reads of a surrogate."""

    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def x(self) -> Floats: ...
    @property
    def g(self) -> Floats: ...
    @property
    def method(self) -> str: ...
    @property
    def scores(self) -> Mapping[str, float]: ...
    @property
    def box(self) -> Mapping[str, tuple[float, float]]: ...
    @property
    def support_vectors(self) -> Floats: ...
    @property
    def learning_curve(self) -> tuple[tuple[int, float], ...]: ...
    def predict(self, values: Mapping[str, Any]) -> Predicted: ...


def describe_surrogate(
    surrogate: Shown,
    units: Mapping[str, str],
    title: str = "The learned boundary",
    classes: tuple[str, str] = ("safe run", "failed run"),
) -> Iterator[Block]:
    held = "; the other inputs are held amid the failed runs" if len(surrogate.names) > 2 else ""
    yield Plot(title + held, partial(_boundary, surrogate=surrogate, units=units, classes=classes), (7.0, 4.2))
    if sum(value > 0 for _, value in surrogate.learning_curve) > 1:
        yield Plot("The surrogate's estimate as it learnt", partial(_progress, surrogate=surrogate), (7.0, 2.6))
    rows: list[tuple[str, str | float]] = [("Method", surrogate.method), ("Runs", f"{len(surrogate.g):,}")]
    if count := len(surrogate.support_vectors):
        rows.append(("Support vectors", f"{count:,}"))
    yield Table(
        "The surrogate", ("Figure", "Value"), rows + [(_SCORES.get(k, k), v) for k, v in surrogate.scores.items()]
    )
    box = [(name, low, high, units.get(name, "")) for name, (low, high) in surrogate.box.items()]
    yield Table("Its training box", ("Input", "From", "To", "Unit"), box[:_MOST_ROWS])


def _progress(figure: Figure, *, surrogate: Shown) -> None:
    calls, values = np.array([point for point in surrogate.learning_curve if point[1] > 0]).T
    axes = figure.subplots()
    axes.plot(calls, values, ".-", color=BLUE)
    axes.set(xlabel="calls of g", ylabel="probability")
    if values.max() > 20 * values.min():
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.2 * values.max())


def _boundary(figure: Figure, *, surrogate: Shown, units: Mapping[str, str], classes: tuple[str, str]) -> None:
    x, failed, names = surrogate.x, surrogate.g <= 0, surrogate.names
    centre = np.median(x[failed] if failed.any() else x, axis=0)
    shown = np.sort(np.argsort(-_influences(surrogate, centre), kind="stable")[:2])
    grids = np.meshgrid(*(np.linspace(x[:, i].min(), x[:, i].max(), _GRID) for i in shown))
    g = surrogate.predict(
        dict(zip(names, centre, strict=True)) | {names[i]: a for i, a in zip(shown, grids, strict=True)}
    ).g
    labels = [f"{names[i]} ({units[names[i]]})" if units.get(names[i]) else names[i] for i in shown]
    axes = figure.subplots()
    if len(shown) == 1:
        axes.plot(grids[0], g, color=INK, linewidth=1, label="surrogate")
        axes.axhline(0, color=RED, linewidth=0.8)
    elif (g <= 0).any() and (g > 0).any():
        axes.contourf(*grids, g, levels=[g.min() - 1, 0], colors=[RED], alpha=0.1)
        axes.contour(*grids, g, levels=[0], colors=[INK], linewidths=1.2)
        axes.plot([], [], color=INK, linewidth=1.2, label="learned boundary")

    def marks(points: np.ndarray) -> list[np.ndarray]:
        points = points[:: len(points) // _MOST_DOTS + 1]
        if len(shown) == 1:
            return [points[:, 0], surrogate.predict({names[0]: points[:, 0]}).g]
        return list(points[:, shown].T)

    axes.plot(*marks(x[~failed]), ".", color=BLUE, markersize=4, label=classes[0])
    axes.plot(*marks(x[failed]), "x", color=RED, markersize=4, label=classes[1])
    if len(vectors := surrogate.support_vectors):
        axes.plot(*marks(vectors), "o", color=INK, fillstyle="none", markersize=8, mew=0.6, label="support vector")
    axes.set(xlabel=labels[0], ylabel=[*labels, "surrogate of g"][1])
    figure.legend(loc="outside upper center", ncols=4)


def _influences(surrogate: Shown, centre: np.ndarray) -> np.ndarray:
    """How much the prediction changes over one standard deviation of each input's runs."""
    steps = np.diag(surrogate.x.std(axis=0))
    points = np.vstack([centre + steps, centre - steps, centre])
    g = surrogate.predict(dict(zip(surrogate.names, points.T, strict=True))).g
    return np.abs(g[:-1] - g[-1]).reshape(2, -1).sum(axis=0)
