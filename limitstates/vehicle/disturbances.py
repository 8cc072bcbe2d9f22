"""What shakes a truck during a run: a rough road, and noise in the steering (Sellami 2008, IV.3 and IV.4)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from limitstates.vehicle import road
from reliab.extend import Floats
from reliab.keys import Keys, Measure, Variable

NOISE_SPACING_S = 0.005
_NOISE_POINTS = 120_000


class Roughness(Keys):
    """One simulated road of an ISO 8608 class. `start` is where on it the run begins."""

    iso_class: road.IsoClass
    """The class of roughness of ISO 8608."""
    length: Annotated[float, Measure("m", least=200, most=1e6)] = 5000.0
    """The length of the simulated road."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Another seed gives another road of the same class."""
    start: Annotated[Variable, Measure("m", random=True)] = 0.0
    """Where on that road the run begins. A uniform input here averages over the road."""


class SteeringNoise(Keys):
    """One simulated record, white up to `band`, that adds to the road wheels' angle. The run begins at `start`."""

    std: Annotated[Variable, Measure("rad", least=0, random=True)]
    """The standard deviation of the noise in the angle of the road wheels."""
    band: Annotated[float, Measure("Hz", least=0.1, most=10)] = 5.0
    """The highest frequency of the noise."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Another seed gives another record."""
    start: Annotated[Variable, Measure("s", random=True)] = 0.0
    """Where in the record of 600 s the run begins. A uniform input here averages over the record."""

    def record(self) -> Floats:
        """One row of unit variance, which repeats without a step."""
        # A stream of its own, or a road with the same seed would have the same phases.
        rng = np.random.default_rng([self.seed, 1])
        half = road.random_phase_series(lambda f: 1.0 * (f <= self.band), _NOISE_POINTS, NOISE_SPACING_S, rng)
        return np.concatenate([half, -half])[None] / np.sqrt(np.mean(half**2))
