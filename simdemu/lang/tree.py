"""The checked tree: helpers inlined, every name resolved, nothing outside the language."""

from __future__ import annotations

import attrs

from simdemu.errors import Place
from simdemu.machine.code import Array


@attrs.define(eq=False)
class Variable:
    """One setting of a name: by an assignment, a loop, a helper's call, or paths that meet."""

    name: str
    # Whether it can differ from lane to lane.
    vector: bool = False
    value: bool = False
    # What it was set to, if by one plain assignment or as an argument.
    definition: Expression | None = None
    # A loop variable, which the body may not set.
    counter: bool = False
    # A scalar that changes inside a parallel loop: the counter of an inner loop.
    varying: bool = False
    # Where paths meet, the settings that arrive.
    sources: list[Variable] = attrs.Factory(list)
    # Why it may not be read, and what to do instead.
    problem: tuple[str, str] | None = None


@attrs.frozen
class Node:
    place: Place = attrs.field(eq=False)


@attrs.frozen
class Constant(Node):
    number: int | float


@attrs.frozen
class Read(Node):
    variable: Variable


@attrs.frozen
class Element(Node):
    array: Array
    indices: tuple[Expression, ...]


@attrs.frozen
class Operation(Node):
    """``name`` is that of the index instruction, such as add; on values it becomes fadd."""

    name: str
    operands: tuple[Expression, ...]


@attrs.frozen
class Choice(Node):
    """``yes if condition else no``."""

    condition: Expression
    yes: Expression
    no: Expression


@attrs.frozen
class Logic(Node):
    """``and`` or ``or``: an operand is worked out only where the earlier ones leave it open."""

    name: str
    operands: tuple[Expression, ...]


@attrs.frozen
class Bind(Node):
    """Work out each variable's definition once, in order, and then the body."""

    variables: tuple[Variable, ...]
    body: Expression


Expression = Constant | Read | Element | Operation | Choice | Logic | Bind


@attrs.frozen
class Statement(Node):
    # The lines of the statement itself, without those of its body.
    lines: range


@attrs.frozen
class Assign(Statement):
    """Work out all values, then store; each target names the position of its value."""

    values: tuple[Expression, ...]
    targets: tuple[tuple[Read | Element, int], ...]


@attrs.frozen
class Update(Statement):
    """``a[i] += value`` and the like, with the indices worked out once."""

    element: Element
    name: str
    value: Expression


@attrs.frozen
class If(Statement):
    condition: Expression
    body: Block
    otherwise: Block


@attrs.frozen
class While(Statement):
    condition: Expression
    body: Block


@attrs.frozen
class For(Statement):
    variable: Variable
    # Start, stop and step.
    bounds: tuple[Expression, ...]
    body: Block
    parallel: bool


Block = tuple[Statement, ...]

ALWAYS_VALUE = ("div", "sqrt", "float")
ALWAYS_INDEX = ("int", "floor", "ceil")


def is_value(expression: Expression) -> bool:
    """Whether the expression gives a value rather than an index."""
    match expression:
        case Constant(number=number):
            return isinstance(number, float)
        case Read(variable=variable):
            return variable.value
        case Element(array=array):
            return array.value
        case Operation(name=name) if name in ALWAYS_VALUE + ALWAYS_INDEX:
            return name in ALWAYS_VALUE
        case Operation(operands=operands) | Logic(operands=operands):
            return any(is_value(operand) for operand in operands)
        case Choice(yes=yes, no=no):
            return is_value(yes) or is_value(no)
        case Bind(body=body):
            return is_value(body)
    raise AssertionError(expression)


def parts(expression: Expression) -> tuple[Expression, ...]:
    """The expressions directly inside this one."""
    match expression:
        case Element(indices=inner) | Operation(operands=inner) | Logic(operands=inner):
            return inner
        case Choice(condition=condition, yes=yes, no=no):
            return condition, yes, no
        case Bind(variables=variables, body=body):
            return *(each.definition for each in variables if each.definition), body
    return ()


def is_uniform(expression: Expression) -> bool:
    """Whether, inside ``parallel``, the control unit can work it out for all lanes at once."""
    if isinstance(expression, Read):
        return not expression.variable.vector
    if isinstance(expression, Element | Choice | Logic):
        return False
    if isinstance(expression, Operation) and expression.name in ALWAYS_VALUE + ALWAYS_INDEX:
        return False
    return all(is_uniform(part) for part in parts(expression))
