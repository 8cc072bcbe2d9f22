import pytest

import reliab
from reliab import plugins


@pytest.fixture(scope="session")
def run():
    return lambda **keys: reliab.run({"reliab": 1, **keys})


@pytest.fixture(scope="session")
def problems():
    return lambda **keys: reliab.Study.load({"reliab": 1, **keys}).check()


@pytest.fixture
def install(monkeypatch):
    """Registers kinds as an installed plug-in would."""

    def add(**kinds):
        load = plugins.load
        monkeypatch.setattr(plugins, "load", lambda group, name: kinds[name] if name in kinds else load(group, name))

    return add
