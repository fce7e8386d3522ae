"""Results that a trace need not list, because they follow bit for bit from what it does list.

Fresh floats do not compress, so this is what keeps a trace small. The rules belong to the file
format and not to the machine: the recorder leaves a result out only after it has seen the rule
give exactly what the machine gave.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simdemu.machine.code import Instruction
from simdemu.machine.memory import Cells

# IEEE 754 fixes each of these on every host. It does not fix a power.
_RULES: dict[str, Callable[..., Any]] = {
    "copy": np.positive,
    "fadd": np.add,
    "fsub": np.subtract,
    "fmul": np.multiply,
    "fdiv": np.divide,
    "fsqrt": np.sqrt,
    "fneg": np.negative,
    "fabs": np.abs,
    "fmax": lambda a, b: np.where(b > a, b, a),
    "fmin": lambda a, b: np.where(b < a, b, a),
}
# These give what the recorded cells held.
READS = ("load", "shift", "route")


def is_derivable(instruction: Instruction) -> bool:
    target = instruction.target
    if not (target and target.vector):
        return False
    return instruction.opcode in READS or (target.value and instruction.opcode in _RULES)


def derive(opcode: str, operands: Sequence[Any], active: int) -> Cells:
    """The result in each enabled lane. Call it with NumPy's warnings off."""
    result: Cells = _RULES[opcode](*[np.asarray(operand, np.float64) for operand in operands])
    return result if result.ndim else np.full(active, result)
