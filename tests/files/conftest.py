import pytest
from command_line import write_samples


@pytest.fixture(autouse=True)
def _among_samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_samples()
