import contextlib
import random
import warnings
from pathlib import Path

import pytest
from commands import write
from programs import TABLES, history, program
from spellings import mangled
from systems import WINDOWS

from isofront import Choice, InputError, Integer, Real
from isofront._loading.external.checks import check_templates
from isofront._loading.external.templates import parse_file

VARIABLES = {"length": Real(0, 10), "x1": Integer(0, 9), "Höhe": Real(1, 2)}
VARIABLES |= {"wood": Choice(["oak", "Föhre"])}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"]
OWN_TEXT = [
    "{",
    "}",
    "{}",
    "\r\n",
    "\n",
    " größe ",
    "{length: 1}",
    "${x1:-1}",
    "{x1:b}",
    "%s",
    "\\1",
]


def checked(text, encoding="utf-8"):
    template = parse_file(text.encode(encoding), VARIABLES, "deck")
    check_templates([template], VARIABLES, {})
    return template


def random_template(rng):
    """Return a template, a design, and the text that printf makes of them."""
    design = {"length": rng.uniform(0, 10), "x1": rng.randrange(10), "Höhe": rng.uniform(1, 2)}
    design["wood"] = rng.choice(["Föhre", "{length}"])
    text, expected = "{Höhe:.3f} ", f"{design['Höhe']:.3f} "
    for _ in range(rng.randrange(8)):
        name, own = rng.choice(list(design)), rng.choice(OWN_TEXT)
        formats = {"x1": ["d", "4d", "03d", "6.1f"], "wood": ["s"]}
        spec = rng.choice(["", *formats.get(name, ["8.3f", "+.2e", "12.5E", ".6g", "010.4f"])])
        text += f"{own}{{{name}{':' if spec else ''}{spec}}}"
        expected += own + f"%{spec or 's'}" % design[name]
    return text, design, expected


def test_random_templates_are_filled_as_printf_would_and_keep_every_other_byte():
    rng = random.Random(1)
    for _ in range(1000):
        text, design, expected = random_template(rng)
        encoding = rng.choice(ENCODINGS)
        template = parse_file(text.encode(encoding), VARIABLES, "deck")
        assert template.encode(template.fill(design)) == expected.encode(encoding), (text, encoding)


def test_any_bytes_without_a_placeholder_are_copied_unchanged():
    rng = random.Random(2)
    for _ in range(1000):
        content = rng.choice([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"a\0" * 9]) + rng.randbytes(15)
        template = parse_file(content, VARIABLES, "mesh")
        assert template.encode(template.fill({})) == content


@pytest.mark.filterwarnings("ignore")
def test_a_damaged_template_is_refused_at_once_or_can_always_be_filled():
    rng = random.Random(3)
    for _ in range(150):
        text, design, _ = random_template(rng)
        template = None
        with contextlib.suppress(InputError):
            template = checked(mangled(rng, text).replace("\ud800", ""))
        assert template is None or isinstance(template.encode(template.fill(design)), bytes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{lenght}", r"deck has \{lenght\}, which is not filled; is it \{length\}"),
        ("{Length:8.3f}", r"is it \{length\}"),
        ("{ length }", r"is it \{length\}"),
        ("{length:F8.3}", "write a format as Python does"),
        ("{length:%8.3f}", "write a format as Python does"),
        ("{length:d}", "cannot write the value"),
        ("{wood:8.3f}", "cannot write the value 'oak'"),
    ],
)
def test_mistakes_are_refused_before_any_call(text, message):
    with pytest.raises(InputError, match=message):
        checked(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{length} {lenght}", r"is it \{length\}"),
        ("{x1} {x2}", r"is it \{x1\}"),
        ("{length/2}", r"is it \{length\}"),
        ("{L}", r"has \{L\}"),
        ("<length>", "has <length>"),
        ("${length}", r"whose \$ stays"),
        ("{length:5.3f}", "wider than that"),
        ("{length:.0f}", "give it more digits"),
    ],
)
def test_doubts_are_warned_of(text, message):
    with pytest.warns(UserWarning, match=message):
        checked(text)


def test_a_programs_own_braces_pass_in_silence():
    with warnings.catch_warnings(action="error"):
        checked("{length:8.3f} {x1:d} {Höhe} {wood:>8} ${HOME} { print $1 } {{length}} {} {i}")


def test_values_with_accents_in_an_unknown_code_page():
    template = parse_file("größe {k}".encode("cp1252"), ["k"], "deck")
    with pytest.raises(InputError, match="cannot hold 'дуб'"):
        check_templates([template], {"k": Choice(["дуб", "oak"])}, {})
    with pytest.warns(UserWarning, match="'Föhre' is written in Windows-1252"):
        check_templates([template], {"k": Choice(["Föhre", "oak"])}, {})


@pytest.mark.parametrize(
    "command",
    [
        '"./run.bat"',
        '"{here}/run.bat"',
        '"cmd", "/c", "run.bat"' if WINDOWS else '"sh", "./run.bat"',
    ],
)
def test_a_template_may_be_the_command(cli, command):
    write("sub/run.bat", "@echo {x} 2\n" if WINDOWS else "#!/bin/sh\necho {x} 2\n")
    path = write("sub/p.toml", f'command = [{command}]\ntemplates = ["run.bat"]\n{TABLES}')
    columns = history(cli, path)
    assert columns["a"] == columns["x"]


def test_templates_of_one_name_each_have_their_place(cli):
    Path("sub").mkdir()
    for name, text in (("one/in", "{x}"), ("two/in", "-{x}"), ("two/only", "{x}")):
        write(f"sub/{name}", text)
    code = """
assert open("only").read() == open("two/only").read() == open("one/in").read()
print(open(sys.argv[1]).read(), open(sys.argv[2].removeprefix("--in=")).read())
"""
    top = 'templates = ["one/in", "two/in", "two/only"]'
    columns = history(cli, program(code, "one/in", "--in={here}/two/in", top=top))
    assert (columns["a"], columns["b"]) == (columns["x"], [-x for x in columns["x"]])
