"""The ring of lanes: which iteration sits where, and which lanes are enabled."""

from __future__ import annotations

import math
from functools import lru_cache

import attrs
import numpy as np

from simdemu.machine.memory import Indices


def ring_distance(difference: int, lanes: int) -> int:
    """Hops between two lanes that lie ``difference`` apart, the shorter way round."""
    forward = difference % lanes
    return forward if 2 * forward <= lanes else lanes - forward


def owners_differ(step: int, iterations: int, lanes: int) -> bool:
    """Whether the iterations of a group, ``step`` apart, would all have different owners."""
    return min(iterations, lanes) * math.gcd(step, lanes) <= lanes


@lru_cache(maxsize=32)
def _all_slots(width: int) -> Indices:
    slots = np.arange(width)
    slots.flags.writeable = False
    return slots


@attrs.define
class Loop:
    """A running loop. ``done`` counts its finished turns, or iterations if it is parallel."""

    start: int = 0
    step: int = 1
    total: int = 0
    done: int = 0


@attrs.define
class Lanes:
    """The lanes, seen as *slots*: slot s of a group runs that group's s-th iteration.

    Slot s sits on lane ``(home + s * spacing) % count``. Outside ``parallel`` there is one slot.
    """

    count: int
    home: int = 0
    spacing: int = 1
    # The slots that this group fills, and the loop variable in slot 0 and from slot to slot.
    width: int = 1
    first: int = 0
    step: int = 0
    # The enabled slots, ascending; None while all of the group's are.
    enabled: Indices | None = None
    active: int = 1
    # For each open mask: what was enabled before it, and the slots that `otherwise` will get.
    saved: list[tuple[Indices | None, Indices | None]] = attrs.Factory(list)

    def enable(self, slots: Indices | None) -> None:
        self.active = self.width if slots is None else len(slots)
        self.enabled = None if self.active == self.width else slots

    def slots(self) -> Indices:
        """The enabled slots."""
        return _all_slots(self.width) if self.enabled is None else self.enabled

    def of_slots(self, slots: Indices) -> Indices:
        """The lanes on which these slots sit."""
        return (self.home + slots * self.spacing) % self.count
