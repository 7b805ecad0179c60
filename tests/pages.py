"""Follow a page of the manual as its reader would, in the working folder and in this process.

- A block whose first line is a comment such as `# lab.toml` is saved as that file.
- Any other `python` block is run, and a `text` block after it holds what it printed.
- A `console` block holds commands, each after a `$` and above what it printed.
- An `sh` block holds commands, or one `for` loop over commands.
"""

import io
import re
import runpy
import shlex
from contextlib import redirect_stdout
from pathlib import Path
from unittest import mock

from isofront._cli import main

DOCS = Path(__file__).parents[1] / "docs"
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def follow(name, seed=1):
    """Return the page with fresh output in place of what it shows, and the names that it made."""
    names, printed = {"__name__": "__main__"}, ""

    def renew(block):
        nonlocal printed
        language, body = block.groups()
        if file := re.match(r"# (\w+\.\w+)\n", body):
            Path(file[1]).write_text(
                body.replace("seed = 1\n", f"seed = {seed}\n"), encoding="utf-8"
            )
        elif language == "python":
            printed = _printed_by(lambda: exec(body, names))
        elif language == "text":
            body = printed
        elif language == "console":
            commands = re.findall(r"^\$ (.*)", body, re.MULTILINE)
            body = "".join(f"$ {command}\n{_run(command)}" for command in commands)
        elif language == "sh":
            commands = body.splitlines()
            if loop := re.fullmatch(r"for \w+ in (.*); do", commands[0]):
                commands = commands[1:-1] * len(loop[1].split())
            for command in commands:
                _run(command)
        return f"```{language}\n{body}```"

    return _BLOCK.sub(renew, (DOCS / name).read_text(encoding="utf-8")), names


def _run(command):
    program, *arguments = shlex.split(command)

    def call():
        if program == "cat":
            print(Path(*arguments).read_text(encoding="utf-8-sig"), end="")
        elif program == "python":
            with mock.patch("sys.argv", arguments):
                runpy.run_path(arguments[0], run_name="__main__")
        else:
            assert program == "isofront" and main(arguments) == 0, command

    return _printed_by(call)


def _printed_by(action):
    with redirect_stdout(io.StringIO()) as stream:
        action()
    return stream.getvalue()
