"""Every failure that a user can cause, and how it is worded."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable
from typing import Any

import attrs

_WIDEST_EXCERPT = 160
# Line ends, tabs, and the unbreakable and thin spaces of typeset text.
_HARMLESS = "\n\t\u00a0\u2009\u202f\u3000"


@attrs.frozen
class Place:
    """A stretch of one source line. Lines count from 1, columns from 0, in characters."""

    file: str
    line: int
    column: int
    end_column: int
    text: str

    @property
    def excerpt(self) -> str:
        """The characters that this place marks."""
        return self.text[self.column : self.end_column]

    def underlined(self) -> str:
        """The line, and carets under the marked stretch."""
        start = len(self.text) - len(self.text.lstrip())
        if self.column - start > _WIDEST_EXCERPT // 2 and len(self.text) > _WIDEST_EXCERPT:
            start = self.column - _WIDEST_EXCERPT // 2
        shown = self.text[start : start + _WIDEST_EXCERPT].replace("\t", " ").rstrip()
        first, last = max(0, self.column - start), max(0, self.end_column - start)
        margin, carets = _width(shown[:first]), max(1, _width(shown[first:last]))
        return f"    {shown}\n    {' ' * margin}{'^' * carets}"


def _width(text: str) -> int:
    """The columns that the text takes on a terminal, once it is printable."""
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF")
        for letter in printable(text)
    )


class Error(Exception):
    """A cause, the place where there is one, and a way out."""

    exit_status = 2

    def __init__(self, message: str, place: Place | None = None, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.place = place
        self.hint = hint

    def __str__(self) -> str:
        lines = [self.message]
        if self.place:
            lines = [f"{self.place.file}:{self.place.line}: {self.message}"]
            lines.append(self.place.underlined())
        return printable("\n".join([*lines, self.hint] if self.hint else lines))

    def add_hint(self, line: str) -> None:
        """Say one thing more, below the hint that it has."""
        self.hint = f"{self.hint}\n{line}".strip()

    def __reduce__(self) -> tuple[Any, ...]:
        # Errors cross process borders in sweeps.
        return type(self), (self.message, self.place, self.hint), self.__dict__


class ProgramError(Error):
    """A program or a claim is outside the language."""


class InputError(Error):
    """A size, an input, a file or an option cannot be used."""


class RequirementError(InputError):
    """The sizes or inputs break one of the program's ``require`` lines."""


class Fault(Error):
    """The machine stopped in mid-run."""

    @property
    def kind(self) -> str:
        """``out of range``, ``hazard``, ``write conflict``, ``overflow``, and so on."""
        return self.message.partition(":")[0]


class LimitError(Error):
    """One of the stated limits was reached."""

    exit_status = 3


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(
        letter if letter.isprintable() or letter in _HARMLESS else ascii(letter)[1:-1]
        for letter in text
    )


def suggestion(name: str, known: Iterable[str]) -> str:
    """``Did you mean ...?`` for the known name nearest to ``name``, or nothing."""
    names = sorted(known)
    near = [other for other in names if other.lower() == name.lower()]
    near = near or difflib.get_close_matches(name[:100], names, n=1)
    return f"Did you mean {near[0]}?" if near else ""
