"""A memory instruction: its subscripts, its bounds check, and the distance that it travels."""

from __future__ import annotations

from collections.abc import Callable

from simdemu.machine.code import INDEX_MIN, Affine, Register
from simdemu.machine.table import OPCODES
from simdemu.native.cells import Addresses, fetch, in_lanes, put
from simdemu.native.chunk import Chunk, Group, Known, Series, times
from simdemu.native.context import Context, immodest, kind_of
from simdemu.native.frame import Request
from simdemu.native.ir import INDEX, Term
from simdemu.native.operations import divide
from simdemu.native.watch import watch

# How far along its row a strided read looks ahead, in cells.
_AHEAD = 24


def series_of(context: Context, subscript: Affine, group: Group) -> Series:
    """An affine subscript over the group. Numbers that could wrap round are doubted."""
    variable, stride = group.variable, subscript.stride
    factor: Known = context.scalar(stride) if isinstance(stride, Register) else stride
    if factor not in (0, 1, -1):
        for end in (variable.first, variable.at(group.width - 1)):
            product, overflows = end.checked("smul", factor)
            context.doubt_if(overflows | immodest(product))
    first = context.scalar(subscript.base or 0) + subscript.offset
    return Series(first + times(variable.first, factor), times(variable.change, factor))


class Access:
    """Generates one memory instruction: first what a group does once, then each chunk's part."""

    def __init__(self, context: Context, address: int, group: Group, masked: bool) -> None:
        self.context, self.address, self.group, self.masked = context, address, group, masked
        self.instruction = instruction = context.code.instructions[address]
        self.array = context.arrays[instruction.array or ""]
        self.path = OPCODES[instruction.opcode].path
        self.subscripts = [
            series_of(context, each, group) if isinstance(each, Affine) else each
            for each in instruction.subscripts
        ]

    def prepare(self, retry: str, position: Term) -> None:
        """Check affine subscripts at the group's two ends, unless a mask may excuse them."""
        self._retry = retry
        self._cells, *words = self.context.descriptor(self.array)
        ranges = 1 if self.array.ragged else self.array.dimensions
        self._ranges = list(zip(words[: 2 * ranges : 2], words[1 : 2 * ranges : 2], strict=True))
        self._tables = words[2 * ranges :]
        if self.masked:
            return
        for axis, (start, length) in enumerate(self._ranges):
            subscript = self.subscripts[axis]
            if isinstance(subscript, Series):
                ends = [subscript.first, subscript.at(self.group.width - 1)]
                outside = (ends[0] - start).outside(length) | (ends[1] - start).outside(length)
                with self.context.function.escape(outside):
                    self._out_of_range(axis, position, ends)

    def _out_of_range(self, axis: int, position: Term, ends: list[Term]) -> None:
        """A fault, unless an input's stream only has to slide to cover ``ends``."""
        context = self.context
        if not (self.array.given and axis == self.array.dimensions - 1):
            context.function.jump(context.doubt)
            return
        # Misses with the same clock, place and position all need to be in memory together.
        number = list(context.arrays).index(self.array.name)
        report = [number, int(self._retry.removeprefix("retry")), position, *ends]
        first = context.layout.reserve("miss", len(report))
        for offset, word in enumerate(report):
            context.frame.at(first + offset).store(word)
        context.function.branch(context.ask_host(Request.MISS), self._retry, context.doubt)

    def _check(self, axis: int, indices: Term, offsets: Term, length: Term, chunk: Chunk) -> None:
        with self.context.function.escape(chunk.enabled(offsets.outside(length)).any()):
            self.context.doubt_if(chunk.faults)
            ends = [~chunk.largest(~indices, INDEX_MIN), chunk.largest(indices, INDEX_MIN)]
            self._out_of_range(axis, chunk.position, ends)

    def _locate(self, indices: list[Series | Term], chunk: Chunk) -> Addresses:
        even = Series(self.context.function.term(0, INDEX), 0)
        scattered: Term | None = None
        for axis, (start, length) in enumerate(self._ranges):
            index = indices[axis]
            even = Series(even.first * length, times(even.change, length))
            scattered = scattered and scattered * length
            if self.masked or isinstance(index, Term):
                lanes = in_lanes(index, chunk)
                self._check(axis, lanes, lanes - start, length, chunk)
            if isinstance(index, Term):
                scattered = scattered + (index - start) if scattered else index - start
            else:
                even = Series(even.first + (index.first - start), _plus(even.change, index.change))
        addresses = even.over(chunk) + scattered if scattered else even
        if not self.array.ragged:
            return addresses
        start, length, first = (fetch(table, INDEX, addresses, chunk) for table in self._tables)
        lanes = in_lanes(indices[1], chunk)
        self._check(1, lanes, lanes - start, length, chunk)
        return first + (lanes - start)

    def run(self, chunk: Chunk, read: Callable[[Register | int | float], Term]) -> Term | None:
        """Load or store one chunk; ``read`` gives an operand in its lanes."""
        context, kind = self.context, kind_of(self.array)
        indices = [each if isinstance(each, Series) else read(each) for each in self.subscripts]
        addresses = self._locate(indices, chunk)
        if self.instruction.shared:
            watch(context, self.address, in_lanes(addresses, chunk), self.group, chunk)
        if self.instruction.target is None:
            content = read(self.instruction.operands[0]).to(kind)
            put(self._cells, content, addresses, chunk, context.word("sink").pointer)
            return None
        if isinstance(addresses, Series) and isinstance(addresses.change, Term) and chunk.width > 1:
            self._look_ahead(addresses, chunk)
        return fetch(self._cells, kind, addresses, chunk)

    def _look_ahead(self, addresses: Series, chunk: Chunk) -> None:
        """Lanes that each walk their own row are too many streams for the host to foresee.

        A row needs a new cache line only now and then, so the lanes take turns to ask for one.
        """
        if self.array.dimensions > 1:
            function = self.context.function
            turn = self.context.word("turn").get() & (chunk.width - 1)
            ahead = self._cells.at(addresses.at(chunk.position + turn) + _AHEAD)
            hints = (function.term(hint, "i32") for hint in (0, 3, 1))
            function.call("llvm.prefetch.p0", "void", 1, ahead, *hints)

    def shift_distance(self, origin: Term) -> Term:
        first = self.subscripts[0]
        assert isinstance(first, Series)
        return self.context.ring_distance(first.first - origin)

    def route_distance(self, chunk: Chunk, read: Callable[[Register], Term]) -> Term:
        """The longest way that an enabled lane of this chunk fetches over."""
        assert self.group.lane
        first, lanes = self.subscripts[0], self.context.lanes
        index = in_lanes(first if isinstance(first, Series) else read(first), chunk)
        _, forward = divide(index - self.group.lane.over(chunk), lanes)
        return chunk.largest(forward.intrinsic("smin", lanes - forward), 0)


def _plus(left: Known, right: Known) -> Known:
    return right + left if isinstance(left, int) else left + right
