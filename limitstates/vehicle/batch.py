"""A batch of runs for the compiled kernel."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from limitstates.vehicle import layout
from reliab.extend import Floats


@dataclass
class Batch:
    """Runs as the kernel takes them. `states` holds their initial states, and after `run` their final ones."""

    runs: Any
    settings: layout.Settings
    path: Floats
    knots: Floats
    road: Floats
    noise: Floats
    states: Floats

    def run(self, samples: int = 0, width: int = 1) -> tuple[Floats, Floats]:
        """Each run's lowest value, highest value and time of leaving the model; and `samples` rows of its trace."""
        from limitstates.vehicle.integration import integrate
        from reliab.extend import in_threads

        count = len(self.runs)
        extremes, traces = np.empty((count, 3)), np.full((count, samples, width), np.nan)

        def work(part: slice) -> None:
            fixed = (self.settings, self.path, self.knots[part], self.road, self.noise)
            integrate(self.runs[part], *fixed, self.states[part], traces[part], extremes[part])

        in_threads(work, count, least_per_thread=64)
        return extremes, traces

    def start_without_a_jolt(self, steer_rad: float) -> None:
        """Give the PID driver the integral with which it starts at this steer angle, since nothing measures it."""
        now = replace(self, runs=self.runs.copy(), states=self.states.copy())
        now.runs["horizon"] = 0.0
        excess = now.run(1, layout.TRACE_WIDTH)[1][:, 0, layout.STEER] - steer_rad
        self.states[:, layout.ERROR_INTEGRAL] += excess / layout.PID_INTEGRAL_GAIN

    def sample_times(self) -> Floats:
        """The instants of a trace over the longest horizon."""
        horizon, period = self.runs["horizon"].max(), self.settings.sample_period
        return np.minimum(period * np.arange(math.ceil((horizon - 1e-9) / period) + 1), horizon)
