"""A user's file as bytes, and those bytes as text, however they were saved."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import stat
import sys
from collections.abc import Iterable
from typing import BinaryIO

from simdemu.errors import InputError, suggestion
from simdemu.limits import Limits

_BLOCK = 2**24
_SAMPLE = 4096

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)
]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")


def display_name(path: str | os.PathLike[str]) -> str:
    """What messages call the file at ``path``."""
    return "standard input" if path == "-" else os.fspath(path)


def read_bytes(path: str | os.PathLike[str], limits: Limits, limit_name: str) -> bytes:
    """The contents of a file, or of standard input for ``-``, within the named limit."""
    name = display_name(path)
    try:
        if path == "-":
            # A notebook has a standard input in name only.
            if not hasattr(sys.stdin, "buffer"):
                raise InputError("standard input is closed", hint="Give a file's name instead.")
            return _read_within(sys.stdin.buffer, name, limits, limit_name)
        with open(os.path.expanduser(path), "rb") as file:
            status = os.fstat(file.fileno())
            if stat.S_ISREG(status.st_mode):
                limits.check(limit_name, status.st_size, name)
            return _read_within(file, name, limits, limit_name)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{name}: no such file", hint=_near_file(name)) from None
    except (OSError, ValueError) as error:
        if os.path.isdir(name):
            raise InputError(f"{name} is a folder", hint="Name a file inside it.") from None
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{name} cannot be read: {cause}",
            hint="Check the file's name and permissions, and that no other program has locked it.",
        ) from None


def _read_within(file: BinaryIO, name: str, limits: Limits, limit_name: str) -> bytes:
    """Read in blocks, since a pipe does not tell its size beforehand."""
    blocks = []
    room = getattr(limits, limit_name)
    while block := file.read(min(_BLOCK, room + 1)):
        room -= len(block)
        if room < 0:
            raise limits.refusal(limit_name, f"{name} is too long")
        blocks.append(block)
    return b"".join(blocks)


def _near_file(name: str) -> str:
    folder, file = os.path.split(name)
    try:
        neighbours = os.listdir(os.path.expanduser(folder) or ".")
    except OSError:
        return f"The folder {folder} cannot be found either."
    # Windows hides suffixes, so "times" is often "times.csv", and "times.csv" "times.csv.txt".
    longer = [other for other in neighbours if other.startswith(f"{file}.")]
    near = suggestion(file, neighbours) or (f"Did you mean {min(longer)}?" if longer else "")
    return near or "Check the name, and the folder that you are in."


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """``data`` as text whose lines end in ``\\n``. The encoding is detected unless it is given."""
    encoding = encoding or detect_encoding(data)
    not_text = InputError(f"{name} is not a text file", hint="Save it as plain text, in UTF-8.")
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        if not data.startswith(tuple(_MARKS)) and _CONTROL.search(data.decode("latin-1")):
            raise not_text from None
        raise InputError(
            f"{name} is not {encoding} text: byte {getattr(error, 'start', 0):,} cannot be read",
            hint="Save it again as UTF-8.",
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"there is no text encoding called {encoding}",
            hint="Usual ones are utf-8, utf-16, cp1252 (Western) and cp1251 (Cyrillic).",
        ) from None
    # DOS tools end a file with Ctrl-Z.
    text = text.rstrip("\x1a")
    # Any bytes make some text in a code page, so there one control character gives junk away.
    allowed = 0 if encoding in _CODE_PAGES else min(len(text), _SAMPLE) // 4
    if "\0" in text or len(_CONTROL.findall(text, 0, _SAMPLE)) > allowed:
        raise not_text
    if "\r" in text:
        # Python's csv module ends lines with \r\r\n on Windows, unless it is told not to.
        if "\n" in text:
            text = text.replace("\r\n", "\n")
        text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    if not text.isascii():
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
        # Files that were joined end to end keep their byte-order marks.
        text = text.lstrip("\ufeff").replace("\n\ufeff", "\n")
    return text


def detect_encoding(data: bytes, expected: Iterable[str] = ()) -> str:
    """The codec that most likely wrote ``data``, in which the ``expected`` words may stand."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, each digit, space and line end has a zero in its high byte.
    even, odd = data[0:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), min(len(data), _SAMPLE) // 8):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        if not data.isascii():
            data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data, [word for word in expected if not word.isascii()])
    return "utf-8"


def _code_page(data: bytes, expected: list[str]) -> str:
    """A guess among the Windows code pages. They agree on digits, so only names are at stake."""
    # Lines of plain digits would drown the few words that tell.
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    lines = data[start : start + 16 * _SAMPLE].splitlines()
    words = b"\n".join([line for line in lines if not line.isascii()][:50])
    readings = {}
    for page in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            readings[page] = words.decode(page)
    for page, text in readings.items():
        if expected and all(word.casefold() in text.casefold() for word in expected):
            return page
    # Western words have an accent here and there; other scripts have nothing else.
    if "cp1252" in readings and not re.search(
        rb"[\x80-\xff]{3}|[a-z][\xb3\xb9\x9c\x9f][a-z]", words
    ):
        return "cp1252"
    # Russian is the commonest of the others, and a few words are too few for statistics.
    if _looks_russian(readings.get("cp1251", "")):
        return "cp1251"
    import charset_normalizer

    match = charset_normalizer.from_bytes(words, cp_isolation=list(readings)).best()
    return match.encoding if match else next(iter(readings), "cp1252")


def _looks_russian(text: str) -> bool:
    letters = [letter for letter in text if letter.isalpha() and not letter.isascii()]
    common = sum(letter in "оеаинтсрвлкя" for letter in "".join(letters).lower())
    mixed = re.search("[a-zA-Z][а-я]|[а-я][a-zA-ZА-Я]", text)
    return not mixed and 3 * common > 2 * len(letters)
