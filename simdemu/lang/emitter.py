"""Collect instructions, hand out registers, and patch jumps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import attrs

from simdemu.errors import Place
from simdemu.lang.tree import Variable
from simdemu.machine.code import Instruction, Operand, Register


class Emitter:
    """The instructions so far, and where in the program the next one comes from."""

    def __init__(self) -> None:
        self.instructions: list[Instruction] = []
        self.registers: dict[tuple[object, ...], Register] = {}
        # The lines of the statement being compiled, and whether it is inside `parallel`.
        self.lines = range(1, 2)
        self.parallel = False
        self.quiet = False
        self._in_use: Counter[tuple[bool, bool]] = Counter()
        self._made: Counter[bool] = Counter()

    def emit(self, opcode: str, place: Place, **fields: Any) -> int:
        line = place.line if place.line in self.lines else self.lines.start
        self.instructions.append(Instruction(opcode, place, line, quiet=self.quiet, **fields))
        return len(self.instructions) - 1

    def patch(self, address: int, **fields: Any) -> None:
        self.instructions[address] = attrs.evolve(self.instructions[address], **fields)

    def land(self, *jumps: int) -> None:
        """Aim these jumps at the next instruction."""
        for address in jumps:
            self.patch(address, jump=len(self.instructions))

    def copy(self, target: Register, operand: Operand, place: Place) -> None:
        self.emit("copy", place, target=target, operands=(operand,))

    def named(self, variable: Variable) -> Register:
        key = (variable.name, variable.vector, variable.value)
        return self.registers.setdefault(key, Register(len(self.registers), *key))

    def temporary(self, vector: bool, value: bool) -> Register:
        """A register that is free until the innermost `temporaries` block ends."""
        self._in_use[vector, value] += 1
        key = (self._in_use[vector, value], vector, value)
        if key not in self.registers:
            self._made[vector] += 1
            name = f"%{'v' if vector else 's'}{self._made[vector]}"
            self.registers[key] = Register(len(self.registers), name, vector, value)
        return self.registers[key]

    @contextmanager
    def temporaries(self) -> Iterator[None]:
        before = self._in_use.copy()
        yield
        self._in_use = before

    def branch(
        self,
        condition: Operand,
        place: Place,
        yes: Callable[[], object] | None,
        no: Callable[[], object] | None,
    ) -> None:
        """Two arms: under masks inside ``parallel``, behind jumps outside."""
        lines = self.lines
        skip = self.emit("where" if self.parallel else "unless", place, operands=(condition,))
        if yes:
            yes()
        if no:
            self.lines = lines
            if self.parallel:
                self.land(skip)
                skip = self.emit("otherwise", place)
            else:
                test, skip = skip, self.emit("jump", place)
                self.land(test)
            no()
        self.lines = lines
        self.land(skip)
        if self.parallel:
            self.emit("restore", place)
