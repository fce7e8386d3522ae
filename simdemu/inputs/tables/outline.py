"""The look of a row: how long it is, and where it holds words and numbers."""

from __future__ import annotations

import attrs

from simdemu.inputs.tables.cells import VALUES, Kind, Row, kind

# A row's first cells tell what it is, however long it goes on.
_TELLING_CELLS = 200


@attrs.frozen
class Outline:
    """What one row looks like."""

    length: int
    # The length without trailing empty cells.
    used: int
    kinds: tuple[Kind, ...]

    @classmethod
    def of(cls, row: Row) -> Outline:
        return cls(len(row), used_length(row), tuple(map(kind, row[:_TELLING_CELLS])))

    @property
    def filled(self) -> list[int]:
        return [column for column, held in enumerate(self.kinds) if held is not Kind.EMPTY]

    @property
    def values(self) -> list[int]:
        return [column for column, held in enumerate(self.kinds) if held in VALUES]

    @property
    def is_text(self) -> bool:
        """Whether this may be a title or a header. ``Ann,NA,NA`` is neither."""
        broken = Kind.MISSING in self.kinds or Kind.DAMAGED in self.kinds
        lone_label = self.has_label and self.kinds.count(Kind.WORD) == 1
        return Kind.WORD in self.kinds and not self.values and not (broken and lone_label)

    @property
    def has_label(self) -> bool:
        """Whether the first filled cell is a word."""
        return next((held for held in self.kinds if held is not Kind.EMPTY), None) is Kind.WORD

    @property
    def needed(self) -> int:
        """The length of the row up to its last number."""
        if self.length > _TELLING_CELLS:
            return self.used
        return max(self.values, default=0) + 1


def used_length(row: Row) -> int:
    """The length of a row without its trailing empty cells."""
    length = len(row)
    while length and not str(row[length - 1]).strip():
        length -= 1
    return length
