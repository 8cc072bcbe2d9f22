"""Margins that run the user's own code: a Python file, an external command or an FMU."""

from reliab.margins.simulators.keys import SimulatorKeys, simulator
from reliab.margins.simulators.simulator import Simulator

__all__ = ["Simulator", "SimulatorKeys", "simulator"]
