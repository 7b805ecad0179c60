"""Run the `isofront` command in this process, in an empty folder."""

import json
from pathlib import Path

import pytest

from isofront._cli import main


class Command:
    def __init__(self, capsys):
        self._capsys = capsys
        self.out = self.err = ""

    def __call__(self, *arguments, status=0):
        self._capsys.readouterr()
        got = main([str(each) for each in arguments])
        self.out, self.err = self._capsys.readouterr()
        assert got == status, self.err
        return self.out

    def json(self, *arguments, status=0):
        return json.loads(self(*arguments, "--json", status=status))

    def refuses(self, *arguments):
        """Return the one line that a mistake gives."""
        assert not self(*arguments, status=2)
        (line,) = [line for line in self.err.splitlines() if not line.startswith("Compiling")]
        return line


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path / "nothing")  # This restores sys.path afterwards.
    return Command(capsys)


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name
