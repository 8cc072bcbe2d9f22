import pytest

import reliab


@pytest.fixture
def truck():
    return lambda hazard="rollover", **keys: reliab.model(f"vehicle.{hazard}", **{"speed": "15 m/s", **keys})


@pytest.fixture
def bend():
    return [{"straight": 30}, {"clothoid": 30}, {"arc": 30, "radius": 70}, {"clothoid": 30}]
