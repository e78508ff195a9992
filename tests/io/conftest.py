import pytest

from moephylo._io.reading import read_data


@pytest.fixture
def read(tmp_path):
    """Reads a text as a data file."""

    def call(text, **options):
        (tmp_path / "data").write_text(text, "utf-8")
        return read_data(tmp_path / "data", **options)

    return call
