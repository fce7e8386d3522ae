"""The hazard watch of machine/hazards.py in host code, on the very same marks."""

from __future__ import annotations

from simdemu.machine.hazards import READ, WRITE
from simdemu.native.chunk import Chunk, Group
from simdemu.native.context import Context
from simdemu.native.ir import BIT, INDEX, POINTER, Function, Term


def watch(context: Context, address: int, cells: Term, group: Group, chunk: Chunk) -> None:
    """Mark the access of the instruction at ``address``, and doubt the run if it clashes."""
    code, function = context.code, context.function
    instruction = code.instructions[address]
    assert instruction.array and group.several
    words = code.shared_depths[instruction.array] + 1
    stores = instruction.target is None
    name = f"watch_{'write' if stores else 'read'}_{words}"
    if name not in context.module.functions:
        kinds = [POINTER, *[INDEX] * (3 + words)]
        _write_watch(Function(context.module, name, INDEX, kinds, "noinline"), stores)
    with function.when(group.several if instruction.distinct else function.term(1, BIT)):
        inner = code.inner_loops[address] or ()
        turns = [context.word("serial").get(), *(context.loops[head].done.get() for head in inner)]
        length = len(code.instructions)
        moment = [turn * length + at for turn, at in zip(turns, [*inner, address], strict=True)]
        moment += [function.term(0, INDEX)] * (words - len(moment))
        marks = context.word(("marks", instruction.array), POINTER).get()
        size = context.word(("size", instruction.array)).get()
        cells = chunk.mask.choose(cells, -1) if chunk.mask else cells
        clashes = function.term(0, INDEX)
        for lane in range(chunk.width):
            iteration = group.slot.at(chunk.position + lane) + group.done
            arguments = (marks, size, cells.lane(lane), iteration, *moment)
            clashes |= function.call(name, INDEX, 1, *arguments)
        context.doubt_if(clashes.to(BIT))


def _write_watch(function: Function, stores: bool) -> None:
    """For one lane, whose cell is -1 if it is disabled. Gives 1 for a clash."""
    marks, size, cell, iteration, *moment = function.arguments
    with function.escape(cell < 0):
        function.give(0)

    def rows(kind: int) -> list[Term]:
        count = len(moment) + 1
        return [marks.at(size * (kind * count + row) + cell) for row in range(count)]

    def after(kind: int, on_a_tie: Term | int) -> Term:
        later = function.term(on_a_tie, BIT)
        for row, word in reversed(list(zip(rows(kind), moment, strict=False))):
            later = (row.load() > word) | (row.load().equals(word) & later)
        return later

    with function.escape(after(WRITE, 1) | after(READ, 0) if stores else after(WRITE, 0)):
        function.give(1)
    # Of several reads at one moment, the step engine keeps that of the last iteration.
    newer = function.term(1, BIT) if stores else ~after(READ, rows(READ)[-1].load() > iteration)
    with function.when(newer):
        for row, word in zip(rows(WRITE if stores else READ), [*moment, iteration], strict=True):
            row.store(word)
    function.give(0)
