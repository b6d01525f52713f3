import os
import sys
from collections import namedtuple
from pathlib import Path

import pytest
from serving import serving

from fishenv.cli import main

Finished = namedtuple("Finished", "status out err")


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def server():
    """The address of a `fishenv serve` that the tests share."""
    with serving() as address:
        yield address


@pytest.fixture
def public_data():
    if "FISHENV_PUBLIC_DATA" not in os.environ:
        pytest.skip("FISHENV_PUBLIC_DATA does not name a folder of published data sets")
    return Path(os.environ["FISHENV_PUBLIC_DATA"])


@pytest.fixture
def run(monkeypatch, capsys):
    def run(line):
        monkeypatch.setattr(sys, "argv", ["fishenv", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return Finished(stop.value.code, *capsys.readouterr())

    return run
