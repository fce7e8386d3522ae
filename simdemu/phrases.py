"""Phrases that messages, tables and plots all use."""

from __future__ import annotations

from collections.abc import Mapping


def counted(count: int, noun: str) -> str:
    """``1 row``, ``2 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def spell_point(sizes: Mapping[str, int]) -> str:
    """``N=3 K=4 P=2``, as on a command line."""
    return " ".join(f"{name}={size}" for name, size in sizes.items())
