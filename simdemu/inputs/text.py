"""A user's file as bytes, and those bytes as text, however they were saved."""

from __future__ import annotations

import codecs
import os
import re
import stat
import sys
from typing import BinaryIO

from simdemu.errors import InputError, suggestion
from simdemu.limits import Limits

_BLOCK = 2**24
_SAMPLE = 4096

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]
# Tab, the line ends and form feed are the only control characters that text holds.
_CONTROLS = [chr(code) for code in range(32) if chr(code) not in "\t\n\v\f\r\x1b"]


def display_name(path: str | os.PathLike[str]) -> str:
    """What messages call the file at ``path``."""
    return "standard input" if path == "-" else os.fspath(path)


def read_bytes(path: str | os.PathLike[str], limits: Limits, limit_name: str) -> bytes:
    """The contents of a file, or of standard input for ``-``, within the named limit."""
    name = display_name(path)
    try:
        if path == "-":
            if sys.stdin is None:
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
    return _decode(data, name, encoding)


def _decode(data: bytes, name: str, encoding: str | None) -> str:
    encoding = encoding or detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        raise InputError(
            f"{name} is not {encoding} text: byte {getattr(error, 'start', 0):,} cannot be read",
            hint="Save it again as UTF-8.",
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"there is no text encoding called {encoding}",
            hint="Usual ones are utf-8, utf-16, cp1252 (Western) and cp1251 (Cyrillic).",
        ) from None
    # DOS tools end a file with Ctrl-Z, and files joined end to end keep their marks.
    text = text.rstrip("\x1a").replace("\ufeff", "")
    if any(control in text for control in _CONTROLS):
        raise InputError(f"{name} is not a text file", hint="Save it as plain text, in UTF-8.")
    if "\r" in text:
        text = re.sub(r"\r\r?\n|\r", "\n", text)
    for line_end in "\x85\u2028\u2029":
        text = text.replace(line_end, "\n")
    return text


def detect_encoding(data: bytes) -> str:
    """The name of the codec that most likely wrote ``data``."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE]
    if b"\0" in sample:
        # In UTF-16, each digit, space and line end has a zero in its high byte.
        return "utf-16-le" if sample[1::2].count(0) > sample[0::2].count(0) else "utf-16-be"
    if data.isascii():
        return "utf-8"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    import charset_normalizer

    match = charset_normalizer.from_bytes(data[:_SAMPLE], cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else "cp1252"
