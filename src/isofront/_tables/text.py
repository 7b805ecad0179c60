"""Text as people save it: any usual encoding and line ending."""

import codecs
import re
import tomllib
from collections.abc import Collection
from typing import Any

from isofront._errors import InputError
from isofront._limits import MAX_TOML_BYTES
from isofront._tables.disk import AnyPath, read_bytes

UNDECODED = "\ufffd"

_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_CODE_PAGES = (
    *("cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp1257", "cp874", "gb18030", "cp932", "cp949", "cp950"),
)


def decode(content: bytes, words: Collection[str] = ()) -> str:
    """Return the text, with `UNDECODED` in place of bytes whose meaning is unknown.

    A file does not say which legacy code page it is in. One is used only where it spells some
    of the `words` that the caller expects, so that nothing is guessed.
    """
    for marks, encoding in _MARKS:
        if content.startswith(marks):
            return content.decode(encoding, "replace")
    start = content[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) / 4:
            return content.decode(encoding, "replace")
    text = content.decode("utf-8", "replace")
    accented = [word.casefold() for word in words if not word.isascii()]
    if UNDECODED in text and accented:

        def spelt(encoding: str) -> int:
            attempt = content[:1_000_000].decode(encoding, "replace").casefold()
            return sum(word in attempt for word in accented)

        return content.decode(max(("utf-8", *_CODE_PAGES), key=spelt), "replace")
    return text


def read_toml(path: AnyPath) -> dict[str, Any]:
    """Return the content of a TOML file. An error quotes the line, and the likely cure."""
    text = re.sub(r"\r\n?", "\n", decode(read_bytes(path, MAX_TOML_BYTES)))
    # Text pasted from a web page is often indented with no-break spaces.
    text = re.sub(r"(?m)^[ \t\xa0]+", lambda indent: indent[0].replace("\xa0", " "), text)
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}{_fault(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} holds a value that is too long or too deeply nested") from None
    if UNDECODED in repr(content):
        raise InputError(f"{path} is in an unknown encoding; save it as UTF-8")
    return content


def _fault(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()
    cures = (
        (UNDECODED, "save the file as UTF-8"),
        ("[“”„‘’]", "use straight quotes"),
        ("\xa0", "replace the no-break space with a plain one"),
        ("[−–]", "write a minus sign as -"),
        (r'"[^"]*\\', "write a Windows path in 'single quotes'"),
        (r"=\s*-?\d+,\d", "write numbers as 1234.5"),
        (r"(?<![\w\"'])\.\d", "write 0.5, not .5"),
        (r"(?i)=\s*(true|false|yes|no)\b", "write true or false, in lower case"),
        (r"=\s*[^\W\d]", "put text in quotes"),
    )
    cure = next((f"; {cure}" for sign, cure in cures if re.search(sign, line)), "")
    return f": {line[:80]!r}{cure}"
