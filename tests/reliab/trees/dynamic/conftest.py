import pytest

from reliab import trees


@pytest.fixture
def read(tmp_path):
    """Reads the text of a Galileo file, or of Storm's JSON, with hours as its unit."""

    def model(text, **options):
        (path := tmp_path / "tree.dft").write_text(text, encoding="utf-8")
        return trees.read_dynamic_tree(path, **{"time_unit_h": 1, **options})

    return model


@pytest.fixture
def solve(read):
    return lambda text, time_h=1, **options: trees.quantify(read(text).fault_tree(), mission_time_h=time_h, **options)
