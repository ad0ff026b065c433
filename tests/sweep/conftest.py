import pytest

from tests.support import sweeps


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, with some reference cases in it."""
    sweeps.copy_references(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path
