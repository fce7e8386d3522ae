"""A program's instructions as JSON, field by field, and back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs

from simdemu.errors import Place
from simdemu.limits import Limits
from simdemu.machine.code import Affine, Array, Code, Instruction, Operand, Register, Subscript
from simdemu.machine.table import OPCODES
from simdemu.trace.fields import Fields, MalformedError, expect

_LOOP_ENDS = {"next": "for", "again": "loop", "group": "parallel"}


def code_to_json(code: Code) -> dict[str, Any]:
    names = [array.name for array in code.arrays]
    return {
        "registers": [
            {"name": register.name, "vector": register.vector, "value": register.value}
            for register in code.registers
        ],
        "sizes": [register.number for register in code.sizes],
        "arrays": [
            {
                "name": array.name,
                "dimensions": array.dimensions,
                "value": array.value,
                "given": array.given,
                "ragged": array.ragged,
            }
            for array in code.arrays
        ],
        "instructions": [
            {
                "opcode": instruction.opcode,
                "line": instruction.line,
                "place": place_to_json(instruction.place),
                "target": instruction.target.number if instruction.target else None,
                "operands": [_operand_to_json(operand) for operand in instruction.operands],
                "array": names.index(instruction.array) if instruction.array else None,
                "subscripts": [_subscript_to_json(each) for each in instruction.subscripts],
                "jump": instruction.jump,
                "shared": instruction.shared,
                "distinct": instruction.distinct,
                "quiet": instruction.quiet,
            }
            for instruction in code.instructions
        ],
    }


def place_to_json(place: Place) -> dict[str, int]:
    return {"line": place.line, "column": place.column, "end": place.end_column}


def _operand_to_json(operand: Operand) -> dict[str, Any]:
    if isinstance(operand, Register):
        return {"register": operand.number}
    # As text, since JSON has no infinity.
    return {"value": repr(operand)} if isinstance(operand, float) else {"index": int(operand)}


def _subscript_to_json(subscript: Subscript) -> dict[str, Any]:
    if not isinstance(subscript, Affine):
        return {"register": subscript.number}
    return {
        "base": subscript.base.number if subscript.base else None,
        "offset": int(subscript.offset),
        "stride": _operand_to_json(subscript.stride),
    }


@attrs.frozen
class SourceLines:
    """The stored source, into which every stored place must point."""

    file: str
    lines: Sequence[str]

    def place(self, fields: Fields) -> Place:
        line = fields.whole("line", 1, len(self.lines))
        text = self.lines[line - 1]
        column, end = (fields.whole(key, 0, len(text) + 1) for key in ("column", "end"))
        return Place(self.file, line, column, end, text)


def code_from_json(fields: Fields, source: SourceLines, limits: Limits) -> Code:
    registers = tuple(
        Register(number, each.name(), each.get("vector", bool), each.get("value", bool))
        for number, each in enumerate(fields.each("registers", "register"))
    )
    sizes = tuple(
        Fields({"register": number}, "a size").one_of("register", registers)
        for number in fields.get("sizes", list)
    )
    expect(not any(size.vector or size.value for size in sizes), "a size is not a scalar index")
    arrays = tuple(map(_array, fields.each("arrays", "array")))
    expect(len({array.name for array in arrays}) == len(arrays), "two arrays share a name")
    listed = fields.each("instructions", "instruction")
    reader = _InstructionReader(registers, arrays, source, len(listed))
    instructions = tuple(map(reader.instruction, listed))
    _check_loops(instructions, limits)
    return Code(instructions, registers, arrays, sizes)


def _array(fields: Fields) -> Array:
    value, given, ragged = (fields.get(key, bool) for key in ("value", "given", "ragged"))
    dimensions = fields.whole("dimensions", 1, 32)
    expect(not ragged or (dimensions == 2 and not given), "this kind of array cannot be ragged")
    return Array(fields.name(), dimensions, value, given, ragged)


@attrs.frozen
class _InstructionReader:
    registers: tuple[Register, ...]
    arrays: tuple[Array, ...]
    source: SourceLines
    count: int

    def instruction(self, fields: Fields) -> Instruction:
        opcode = fields.get("opcode", str)
        expect(opcode in OPCODES, f"there is no instruction called {opcode[:40]}")
        array = fields.one_of("array", self.arrays) if fields.has("array") else None
        instruction = Instruction(
            opcode,
            self.source.place(fields.inner("place")),
            fields.whole("line", 1, len(self.source.lines)),
            target=fields.one_of("target", self.registers) if fields.has("target") else None,
            operands=tuple(map(self._operand, fields.each("operands", "operand"))),
            array=array.name if array else None,
            subscripts=tuple(map(self._subscript, fields.each("subscripts", "subscript"))),
            jump=fields.whole("jump", 0, self.count) if fields.has("jump") else None,
            shared=fields.get("shared", bool),
            distinct=fields.get("distinct", bool),
            quiet=fields.get("quiet", bool),
        )
        expect(_fits_opcode(instruction, array), f"{opcode} has the wrong operands")
        return instruction

    def _operand(self, fields: Fields) -> Operand:
        if fields.has("register"):
            return fields.one_of("register", self.registers)
        if fields.has("index"):
            return fields.whole("index")
        try:
            return float(fields.get("value", str))
        except ValueError:
            raise MalformedError("a constant is not a number") from None

    def _subscript(self, fields: Fields) -> Subscript:
        if fields.has("register"):
            register = fields.one_of("register", self.registers)
            expect(register.vector and not register.value, "a subscript is not an index")
            return register
        base = fields.one_of("base", self.registers) if fields.has("base") else None
        stride = self._operand(fields.inner("stride"))
        for part in (base, stride):
            unfit = part.vector or part.value if isinstance(part, Register) else type(part) is float
            expect(not unfit, "a base or a stride is not a scalar index")
        assert not isinstance(stride, float)
        return Affine(base, fields.get("offset", int), stride)


def _fits_opcode(instruction: Instruction, array: Array | None) -> bool:
    """Whether it has the parts that the instruction table lists for it."""
    opcode, target = OPCODES[instruction.opcode], instruction.target
    parts = opcode.operands.split(", ")
    operands = sum(part in ("a", "b", "c", "start", "stop", "step") for part in parts)
    wanted = ("t" in parts, operands, "@" in opcode.operands, bool(opcode.access))
    jumps = instruction.jump is not None
    if wanted != (bool(target), len(instruction.operands), jumps, bool(array)):
        return False
    if array:
        fits = target.value == array.value if target else not array.given
        return fits and len(instruction.subscripts) == array.dimensions
    if target and opcode.cost == "control":
        per_lane = instruction.regroups
        if target.value or target.vector != per_lane:
            return False
    counts = {"pick": (1,), "parallel": (0, 1)}.get(instruction.opcode, (0,))
    return len(instruction.subscripts) in counts


def _check_loops(instructions: Sequence[Instruction], limits: Limits) -> None:
    heads: list[int] = []
    for address, instruction in enumerate(instructions):
        if instruction.opcode in _LOOP_ENDS.values():
            heads.append(address)
            limits.check("nesting", len(heads), "the recorded program")
        elif instruction.opcode in _LOOP_ENDS:
            expect(heads, "a loop ends that never began")
            start = heads.pop()
            head = instructions[start]
            found = (head.opcode, head.target, head.jump, instruction.jump)
            wanted = (_LOOP_ENDS[instruction.opcode], instruction.target, address + 1, start + 1)
            expect(found == wanted, "the two ends of a loop do not match")
    expect(not heads, "a loop never ends")
