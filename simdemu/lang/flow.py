"""Which setting of a name each reading sees, and whether that is a value or an index."""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Iterable

from simdemu.errors import Place, ProgramError
from simdemu.lang.tree import (
    Constant,
    Element,
    Expression,
    Operation,
    Read,
    Variable,
    is_value,
    parts,
)

# The setting of some names at one point; None for a name not yet set.
Settings = dict[str, Variable | None]


def assigned_names(statement: ast.stmt) -> list[str]:
    """Every plain name that the statement or its blocks set, once for each place."""
    names: list[str] = []
    pending: list[ast.AST] = [statement]
    for node in pending:
        if isinstance(node, ast.Name):
            names.append(node.id)
        elif isinstance(node, ast.stmt | ast.Tuple):
            pending += [node.target] if hasattr(node, "target") else []
            for field in ("targets", "elts", "body", "orelse"):
                pending += getattr(node, field, ())
    return names


def unreadable(name: str, why: str, hint: str) -> Variable:
    return Variable(name, problem=(why, hint))


def maybe_unset(name: str) -> Variable:
    hint = f"Give it a starting value first, such as {name} = 0, before the if or the loop."
    return unreadable(name, f"{name} may be read before it is set", hint)


class Flow:
    """Follows the names of a program from statement to statement."""

    def __init__(self) -> None:
        self.current: dict[str, Variable] = {}
        self._defined: list[Variable] = []
        self._readings: list[Read] = []

    def define(self, name: str, vector: bool, definition: Expression) -> Variable:
        variable = Variable(name, vector, definition=definition)
        self._defined.append(variable)
        return variable

    def read(self, variable: Variable, place: Place) -> Read:
        if variable.problem:
            raise ProgramError(variable.problem[0], place, variable.problem[1])
        self._readings.append(Read(place, variable))
        return self._readings[-1]

    def settings(self, names: Iterable[str]) -> Settings:
        return {name: self.current.get(name) for name in names}

    def return_to(self, settings: Settings) -> None:
        for name, variable in settings.items():
            if variable:
                self.current[name] = variable
            else:
                self.current.pop(name, None)

    def join(self, other: Settings, vector: bool) -> None:
        """Let the path that ended in ``other`` meet the current one."""
        for name in other:
            sources = [path.get(name) or maybe_unset(name) for path in (self.current, other)]
            if sources[0] is not sources[1]:
                self.current[name] = Variable(name, vector, sources=sources)

    def open_loop(self, assigned: Iterable[str], vector: bool) -> dict[str, Variable]:
        """At a loop's head, a name that the body sets comes from before or from the last turn."""
        heads = {}
        for name in assigned:
            before = self.current.get(name) or maybe_unset(name)
            if not before.counter:
                heads[name] = Variable(name, vector, sources=[before])
        self.current.update(heads)
        return heads

    def close_loop(self, heads: dict[str, Variable]) -> None:
        for name, head in heads.items():
            head.sources.append(self.current[name])
        self.current.update(heads)

    def settle(self) -> None:
        """Check every reading, then mark the variables that hold values."""
        # Settings that meet and are then read share a register, and so its kind.
        linked: dict[Variable, list[Variable]] = defaultdict(list)
        seen: set[Variable] = set()
        for reading in self._readings:
            pending = [reading.variable]
            while pending:
                variable = pending.pop()
                if variable.problem:
                    raise ProgramError(variable.problem[0], reading.place, variable.problem[1])
                if variable not in seen:
                    seen.add(variable)
                    pending += variable.sources
                    linked[variable] += variable.sources
                    for source in variable.sources:
                        linked[source].append(variable)
        self._spread_values(linked)

    def _spread_values(self, linked: dict[Variable, list[Variable]]) -> None:
        users: dict[Variable, list[Variable]] = defaultdict(list)
        for variable in self._defined:
            inside = [variable.definition] if variable.definition else []
            while inside:
                expression = inside.pop()
                if isinstance(expression, Read):
                    users[expression.variable].append(variable)
                inside += parts(expression)
        pending = [(variable, False) for variable in reversed(self._defined)]
        while pending:
            variable, certain = pending.pop()
            if variable.value:
                continue
            if certain or (variable.definition and is_value(variable.definition)):
                variable.value = True
                pending += [(other, True) for other in linked[variable]]
                pending += [(user, False) for user in users[variable]]


def why_value(expression: Expression) -> str:
    """Follow a value back to where it arose, and say how to have an index instead."""
    pending, seen = [expression], set()
    while pending:
        part = pending.pop()
        place = part.place
        origin = f"{place.excerpt[:40]} on line {place.line}"
        match part:
            case Operation(name="div"):
                return f"{origin} gives a value. Divide with // instead of /."
            case Constant(number=float()):
                return f"{origin} is a value. Write a whole number without a point or an exponent."
            case Element(array=array):
                return (
                    f"{origin} is a value. Declare {array.name} with index=True, "
                    "or convert with int(...)."
                )
            case Read(variable=variable):
                settings = [variable]
                while settings:
                    setting = settings.pop()
                    if setting not in seen:
                        seen.add(setting)
                        settings += setting.sources
                        pending += filter(is_value, filter(None, [setting.definition]))
            case _:
                pending += filter(is_value, parts(part))
    return "Convert it with int(...). A name is a value wherever a value may be stored in it."
