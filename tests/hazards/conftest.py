import pytest


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Tests write and name their files relative to a folder of their own."""
    monkeypatch.chdir(tmp_path)
