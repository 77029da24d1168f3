import pytest

from tests.geo.sheets.making import read_file


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a client file."""

    def read(content, name="clients.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, **options)

    return read
