"""When, and on which lane, each cell of an array is used: the data of the wavefront plot."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from simdemu.errors import InputError, suggestion
from simdemu.machine.code import Code
from simdemu.machine.memory import Indices, RaggedRegion, Region
from simdemu.machine.state import State
from simdemu.views.plots.bins import Bins
from simdemu.views.plots.runs import Clock, Run, Zoom

MOST_ROWS, MOST_COLUMNS = 256, 512
# A second index this short is taken for the generations of a buffer, if cells are rewritten.
_GENERATIONS = 4
_NEVER = 2**62

# Gets the rows and columns of some cells, their lanes, the time and the outer iteration.
_Sink = Callable[[Indices, Indices, Indices, int, int], None]


@attrs.frozen
class Layout:
    """How an array lies on the page. Its first index runs down.

    Across runs its second index; or, if ``unrolled``, the first use of that row, the second, and
    so on, which spreads out what a program overwrites in place.
    """

    name: str
    dimensions: int
    written: bool
    unrolled: bool
    rows: range
    # Empty if unrolled: only the run tells how many there are.
    columns: range


@attrs.frozen(eq=False)
class Usage:
    """For each bin, its first read or its last write. All three are -1 where there is none."""

    layout: Layout
    clock: Clock
    zoom: Zoom
    rows: range
    columns: range
    scale: tuple[int, int]
    times: Indices
    lanes: Indices
    iterations: Indices
    # How often cells were used, in the zoom or before it.
    uses: int
    # How far the run came; past a zoom, it is not followed to its end.
    time: int


def gather(run: Run, zoom: Zoom, name: str | None) -> Usage:
    region, clock = _choose(run, name), run.clock()
    layout = _layout(region, run.code, _looks_like_buffer(region, run.code))
    usage = _fill(run, layout, clock, zoom)
    if layout.unrolled and layout.dimensions == 2 and usage.uses <= region.size and zoom.whole:
        return _fill(run, _layout(region, run.code, False), clock, zoom)
    return usage


def _is_written(region: Region, code: Code) -> bool:
    name = region.array.name
    return any(each.array == name and each.target is None for each in code.instructions)


def _looks_like_buffer(region: Region, code: Code) -> bool:
    if region.array.dimensions != 2 or not _is_written(region, code):
        return False
    return region.array.ragged or len(region.ranges[1]) <= _GENERATIONS


def _choose(run: Run, name: str | None) -> Region:
    accessed = {instruction.array for instruction in run.code.instructions}
    regions = run.start().regions
    usable = {
        array.name: regions[array.name]
        for array in run.code.arrays
        if array.name in accessed and _has_index(regions[array.name])
    }
    if not usable:
        hint = "Try --kind occupancy, which needs none."
        raise InputError(f"{run.name} uses no array with an index, so it has no grid", hint=hint)
    if name is None:
        return max(usable.values(), key=lambda region: _appeal(region, run.code))
    if name not in usable:
        cause = "uses no cell of" if name in regions else "has no array or input called"
        hint = f"{suggestion(str(name), usable)} Choose from {', '.join(usable)}."
        raise InputError(f"{run.name} {cause} {name}", hint=hint.strip())
    return usable[name]


def _has_index(region: Region) -> bool:
    return bool(region.ranges) and region.size > 0


def _appeal(region: Region, code: Code) -> tuple[Any, ...]:
    """A true table comes first, then what the program writes; of those, the largest."""
    table = region.array.dimensions == 2 and not _looks_like_buffer(region, code)
    written = _is_written(region, code)
    return table, table or written, region.size, written, region.array.value


def _layout(region: Region, code: Code, buffer: bool) -> Layout:
    array, columns = region.array, range(1, 1)
    unrolled = buffer or array.dimensions != 2
    if isinstance(region, RaggedRegion) and not unrolled:
        filled = [row for row in region.rows if row]
        columns = range(min(row.start for row in filled), max(row.stop for row in filled))
    elif not unrolled:
        columns = region.ranges[1]
    written = _is_written(region, code)
    return Layout(array.name, array.dimensions, written, unrolled, region.ranges[0], columns)


def _fill(run: Run, layout: Layout, clock: Clock, zoom: Zoom) -> Usage:
    rows, columns = (layout.rows, layout.columns) if zoom.whole else _box(run, layout, clock, zoom)
    count = run.sizes["P"]
    scale = _side(len(rows), MOST_ROWS, count), _side(len(columns), MOST_COLUMNS, count)
    merge, empty = (np.maximum, -1) if layout.written else (np.minimum, _NEVER)
    # Time and lane share one number, so that merging keeps the lane of the time that wins.
    moments, iterations = (Bins((MOST_ROWS, MOST_COLUMNS), merge, empty, scale) for _ in range(2))
    widest = 1

    def sink(down: Indices, across: Indices, lanes: Indices, time: int, iteration: int) -> None:
        nonlocal widest
        down, across = down - rows.start, across - columns.start
        moments.put(down, across, lanes + time * count)
        iterations.put(down, across, iteration)
        if layout.unrolled:
            widest = max(widest, int(across.max()) + 1)

    follower = _Follower(run, layout, clock, zoom, sink)
    columns = columns or range(1, 1 + widest)
    packed, outer = (bins.upto(len(rows), len(columns)) for bins in (moments, iterations))
    times, lanes = np.divmod(packed, count)
    # A read waits for the next step, which may never come.
    grids = [np.minimum(times, follower.time), lanes, outer]
    times, lanes, outer = (np.where(packed == empty, -1, grid) for grid in grids)
    scale = moments.scale[0], moments.scale[1]
    parts = rows, columns, scale, times, lanes, outer
    return Usage(layout, clock, zoom, *parts, follower.uses, follower.time)


def _side(length: int, most: int, lanes: int) -> int:
    """The side of a bin. If it shared a factor with P, some lanes would never show."""
    side = max(1, -(-length // most))
    while math.gcd(side, lanes) > 1:
        side += 1
    return side


def _box(run: Run, layout: Layout, clock: Clock, zoom: Zoom) -> tuple[range, range]:
    """The rows and columns that are used within the zoom."""
    low, high = [_NEVER, _NEVER], [-_NEVER, -_NEVER]

    def sink(down: Indices, across: Indices, *_: object) -> None:
        for axis, indices in enumerate((down, across)):
            low[axis] = min(low[axis], int(indices.min()))
            high[axis] = max(high[axis], int(indices.max()))

    zoom.check(_Follower(run, layout, clock, zoom, sink).time, clock)
    if low[0] > high[0]:
        return layout.rows, layout.columns
    return range(low[0], high[0] + 1), range(low[1], high[1] + 1)


class _Follower:
    """Plays a run, and hands each use of the array within the zoom to a sink."""

    def __init__(self, run: Run, layout: Layout, clock: Clock, zoom: Zoom, sink: _Sink) -> None:
        self._layout, self._ticks, self._zoom, self._sink = layout, clock.ticks, zoom, sink
        self._starts = run.code.outer_starts
        self._watched = [
            each.array == layout.name and (each.target is None) == layout.written
            for each in run.code.instructions
        ]
        self._turns: Indices | None = None
        self.time = self.uses = self._iteration = 0
        run.play(self._observe, lambda: self.time > zoom.last)

    def _observe(self, state: State, address: int) -> None:
        self._iteration += address in self._starts
        self.time += self._ticks[address]
        if not self._watched[address]:
            return
        layout, lanes = self._layout, state.lanes
        down, across = _indices(state.regions[layout.name], state.touched)
        self.uses += len(down)
        if layout.unrolled:
            across = self._next_turns(down - layout.rows.start)
        # A write belongs to the step that made its value, a read to the step that it feeds.
        time = self.time + (not layout.written and not self._ticks[address])
        if self._zoom.first <= max(1, time) <= self._zoom.last:
            self._sink(down, across, lanes.of_slots(lanes.slots()), time, self._iteration)

    def _next_turns(self, rows: Indices) -> Indices:
        if self._turns is None:
            self._turns = np.zeros(len(self._layout.rows), np.int64)
        self._turns[rows] += 1
        return self._turns[rows]


def _indices(region: Region, touched: int | slice | Indices) -> tuple[Indices, Indices]:
    """The first and the last index at each address: `Region.index_of` for all lanes at once."""
    if isinstance(touched, slice):
        addresses = np.arange(*touched.indices(len(region.cells)))
    else:
        addresses = np.atleast_1d(touched)
    if isinstance(region, RaggedRegion):
        lowest, _, starts = region.layout
        rows = np.searchsorted(starts, addresses, side="right") - 1
        return rows + region.ranges[0].start, addresses - starts[rows] + lowest[rows]
    first, last = region.held[0], region.held[-1]
    rows = addresses // (len(region.cells) // len(first))
    return rows + first.start, addresses % len(last) + last.start
