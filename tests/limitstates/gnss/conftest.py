import numpy as np
import pytest

from limitstates import gnss


@pytest.fixture(scope="session")
def agrees():
    """Checks a value against a reference entry at the entry's own tolerance."""

    def check(found, entry, key=None):
        tolerance, value = entry["tolerance"], entry["value"] if key is None else entry["value"][key]
        np.testing.assert_allclose(found, value, rtol=tolerance.get("rel", 0), atol=tolerance.get("abs", 0))

    return check


@pytest.fixture(scope="session")
def sky():
    """The nominal GPS constellation from 45 N, 0 E."""
    return gnss.Geometry(
        [157.1, 62.4, 151.5, 227.1, 192.4, 305.1, 266.6, 75.1],
        [73.3, 55.8, 10.4, 37.4, 16.7, 54.5, 7.5, 25.3],
        [0.977, 0.981, 1.385, 1.0, 1.162, 0.982, 1.598, 1.05],
    )


@pytest.fixture(scope="session")
def data(shared):
    return lambda name: shared(f"data/gnss/{name}")


@pytest.fixture
def write(tmp_path):
    def to_file(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return to_file
