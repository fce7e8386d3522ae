"""What a program means: its source run on unlimited lanes in lockstep, in Python's arithmetic.

It shares no code with simdemu. A name counts as a value if any assignment gives it one.
"""

import ast
import itertools
import math
import operator
from collections import defaultdict

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.USub: operator.neg,
    ast.Not: operator.not_,
}
_ROUNDINGS = {"int": int, "floor": math.floor, "ceil": math.ceil}
_FUNCTIONS = {
    **_ROUNDINGS,
    "min": min,
    "max": max,
    "abs": abs,
    "sqrt": math.sqrt,
    "cdiv": lambda a, b: a // b + (a % b != 0),
    "clog2": lambda n: next(k for k in itertools.count() if 2**k >= n) if n > 0 else math.sqrt(-1),
}


class Stop(Exception):
    """The program has no result; the argument is the kind of fault."""


class Lockstep:
    """One run. ``fault`` is None if it came to its end, and then ``outputs`` is filled."""

    def __init__(self, text, values):
        self.values, self.scalars = values, {"P": values["P"], "inf": math.inf}
        self.arrays, self.rows, self.helpers = {}, {}, {}
        self.valued = {"inf"}
        self.steps = self.work = self.memory = self.widest = 0
        self.outputs, self.fault = {}, None
        # Whether an index passed 64 bits, and whether one iteration touched what another stored.
        self.overflowed = self.entangled = False
        self._groups, self._touched, self._position = defaultdict(set), {}, 0
        body = ast.parse(text).body
        statements = [node for node in body if not self._declare(node)]
        self._find_values(statements)
        try:
            self._block(statements, {0: self.scalars})
        except Stop as stop:
            self.fault = stop.args[0]
            return
        counted = self.steps, self.work
        for node in body:
            if isinstance(node, ast.Expr) and _called(node.value) == "output":
                self.outputs |= {k.arg: self._output(k.value, {}) for k in node.value.keywords}
        self.steps, self.work = counted

    def _declare(self, node):
        if isinstance(node, ast.FunctionDef):
            self.helpers[node.name] = [each.arg for each in node.args.args], node.body[-1].value
            return True
        if isinstance(node, ast.Expr):
            return True
        kind = _called(node.value) if isinstance(node, ast.Assign) else None
        if kind not in ("size", "given", "array"):
            return False
        name, call = node.targets[0].id, node.value
        if kind != "size" and not any(k.arg == "index" and k.value.value for k in call.keywords):
            self.valued.add(name)
        convert = float if name in self.valued else int
        if not call.args:
            self.scalars[name] = convert(self.values[name])
            return True
        self.arrays[name] = cells = {}

        def fill(index, given):
            if len(index) == len(call.args):
                cells[index] = convert(given)
                return index
            dimension, names = call.args[len(index)], {}
            if isinstance(dimension, ast.Lambda):
                dimension, names = dimension.body, {dimension.args.args[0].arg: index[0]}
            indices = enumerate(self._range(dimension, names))
            return [fill((*index, i), given[at] if kind == "given" else 0) for at, i in indices]

        self.rows[name] = fill((), self.values.get(name))
        self.memory += len(cells) if kind == "array" else 0
        return True

    def _find_values(self, statements):
        nodes = [node for statement in statements for node in ast.walk(statement)]
        pairs = [pair for node in nodes if isinstance(node, ast.Assign) for pair in _pairs(node)]
        pairs += [(n.target, _operation(n)) for n in nodes if isinstance(n, ast.AugAssign)]
        pairs = [(target.id, value) for target, value in pairs if isinstance(target, ast.Name)]
        while found := {name for name, value in pairs if self._is_value(value, {})} - self.valued:
            self.valued |= found

    def _is_value(self, node, kinds):
        match node:
            case ast.Constant(value=number):
                return isinstance(number, float)
            case ast.Name(id=name) | ast.Subscript(value=ast.Name(id=name)):
                return kinds.get(name, name in self.valued)
            case ast.Call(func=ast.Name(id=name), args=arguments) if name in self.helpers:
                parameters, body = self.helpers[name]
                given = [self._is_value(argument, kinds) for argument in arguments]
                return self._is_value(body, dict(zip(parameters, given, strict=True)))
            case ast.Call(func=ast.Name(id="int" | "floor" | "ceil" | "sqrt" | "float" as name)):
                return name not in _ROUNDINGS
            case ast.BinOp(op=ast.Div()):
                return True
            case ast.Call(args=parts):
                pass
            case ast.IfExp(body=yes, orelse=no):
                parts = [yes, no]
            case _:
                parts = [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]
        return any(self._is_value(part, kinds) for part in parts)

    def _apply(self, site, function, *operands):
        """One operation in one lane. ``site`` tells it from every other in the statement."""
        always = function in (operator.truediv, math.sqrt)
        on_values = always or any(type(operand) is float for operand in operands)
        if on_values:
            operands = [float(operand) for operand in operands]
            self.work += 1
            self._groups[site].add(self._position // self.values["P"])
        elif function in (operator.pow, operator.lshift) and operands[1] > 200:
            if abs(operands[0]) > (function is operator.pow):
                raise Stop("overflow")
            operands = operands[0], 2 + operands[1] % 2
        try:
            result = function(*operands)
        except ZeroDivisionError:
            raise Stop("division by zero") from None
        except OverflowError:
            raise Stop("overflow") from None
        except ValueError:
            raise Stop(
                "overflow" if function in _ROUNDINGS.values() else "invalid operand"
            ) from None
        if isinstance(result, complex) or (isinstance(result, float) and not on_values):
            raise Stop("invalid operand")
        if on_values and function not in _ROUNDINGS.values():
            return float(result)
        self.overflowed |= not -(2**63) <= result < 2**63
        if abs(result) > 2**1000:
            raise Stop("overflow")
        return int(result)

    def _number(self, node, names, site=()):
        site = (*site, id(node))

        def part(inner):
            return self._number(inner, names, site)

        match node:
            case ast.Constant(value=number):
                return number
            case ast.Name(id=name):
                return names[name] if name in names else self.scalars[name]
            case ast.Subscript(value=ast.Name(id=name)):
                return self._read(name, self._index(node, names, site))
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return part(operand)
            case ast.UnaryOp(op=ast.USub(), operand=operand) if _is_literal(operand):
                return -part(operand)
            case ast.UnaryOp(op=sign, operand=operand):
                return self._apply(site, _OPERATORS[type(sign)], part(operand))
            case ast.BinOp(left=left, op=sign, right=right):
                return self._apply(site, _OPERATORS[type(sign)], part(left), part(right))
            case ast.Call():
                return self._call(_called(node), [part(each) for each in node.args], site)
            case ast.IfExp(test=test, body=yes, orelse=no):
                result = part(yes) if part(test) else part(no)
            case ast.BoolOp(op=sign, values=operands):
                for operand in operands:
                    if bool(result := part(operand)) == isinstance(sign, ast.Or):
                        break
            case ast.Compare(left=left, ops=signs, comparators=operands):
                right = part(left)
                for at, (sign, operand) in enumerate(zip(signs, operands, strict=True)):
                    left, right = right, part(operand)
                    if not (
                        result := self._apply((*site, at), _OPERATORS[type(sign)], left, right)
                    ):
                        break
        kinds = {name: type(number) is float for name, number in names.items()}
        return float(result) if self._is_value(node, kinds) else result

    def _call(self, name, arguments, site):
        if name in self.helpers:
            parameters, body = self.helpers[name]
            return self._number(body, dict(zip(parameters, arguments, strict=True)), site)
        if name == "float":
            return float(arguments[0])
        if name not in ("min", "max"):
            return self._apply(site, _FUNCTIONS[name], *arguments)
        result = arguments[0]
        for at, argument in enumerate(arguments[1:]):
            result = self._apply((*site, at), _FUNCTIONS[name], result, argument)
        return result

    def _range(self, call, names):
        bounds = [self._number(bound, names) for bound in call.args]
        if bounds[2:] == [0]:
            raise Stop("invalid operand")
        return range(*bounds)

    def _index(self, node, names, site=()):
        parts = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        return tuple(self._number(part, names, site) for part in parts)

    def _read(self, name, index, storing=False):
        if index not in self.arrays[name]:
            raise Stop("out of range")
        visitors, stored = self._touched.get((name, index), (set(), False))
        self._touched[name, index] = visitors | {self._position}, stored or storing
        self.entangled |= (stored or storing) and bool(visitors - {self._position})
        return self.arrays[name][index]

    def _each(self, lanes, action):
        """Do one thing in all these lanes at once; an operation costs a step a group."""
        results = {}
        self._groups.clear()
        for self._position, names in lanes.items():
            results[self._position] = action(names)
        self.steps += sum(map(len, self._groups.values()))
        return results

    def _where(self, lanes, test):
        truth = self._each(lanes, lambda names: self._number(test, names))
        return {at: names for at, names in lanes.items() if truth[at]}

    def _block(self, statements, lanes):
        for node in statements if lanes else ():
            match node:
                case ast.Assign():
                    self._assign(list(_pairs(node)), lanes)
                case ast.AugAssign():
                    self._update(node, lanes)
                case ast.If():
                    chosen = self._where(lanes, node.test)
                    self._block(node.body, chosen)
                    self._block(node.orelse, {at: lanes[at] for at in lanes if at not in chosen})
                case ast.While():
                    running = lanes
                    while running := self._where(running, node.test):
                        self._block(node.body, running)
                case ast.For():
                    self._for(node, lanes)

    def _for(self, node, lanes):
        ranges = self._each(lanes, lambda names: self._range(node.iter, names))
        if _called(node.iter) == "parallel":
            self.widest, self._touched = max(self.widest, len(ranges[0])), {}
            self._block(node.body, {at: {node.target.id: v} for at, v in enumerate(ranges[0])})
            self._touched = {}
            return
        for turn in range(max(map(len, ranges.values()))):
            running = {at: names for at, names in lanes.items() if turn < len(ranges[at])}
            for at, names in running.items():
                names[node.target.id] = ranges[at][turn]
            self._block(node.body, running)

    def _place(self, target, names):
        return self._index(target, names) if isinstance(target, ast.Subscript) else None

    def _assign(self, pairs, lanes):
        places = [self._each(lanes, lambda names, t=t: self._place(t, names)) for t, _ in pairs]
        numbers = {
            value: self._each(lanes, lambda names, value=value: self._number(value, names))
            for value in dict.fromkeys(value for _, value in pairs)
        }
        for (target, value), place in zip(pairs, places, strict=True):
            self._store(target, place, numbers[value], lanes)

    def _update(self, node, lanes):
        target = node.target
        places = self._each(lanes, lambda names: self._place(target, names))

        def updated(names):
            place = places[self._position]
            old = self._read(target.value.id, place) if place else self._number(target, names)
            return self._apply((), _OPERATORS[type(node.op)], old, self._number(node.value, names))

        self._store(target, places, self._each(lanes, updated), lanes)

    def _store(self, target, places, numbers, lanes):
        name = target.id if isinstance(target, ast.Name) else target.value.id
        for self._position, place in places.items():
            number = numbers[self._position]
            number = float(number) if name in self.valued else number
            if place:
                self._read(name, place, storing=True)
                self.arrays[name][place] = number
            else:
                lanes[self._position][name] = number
        if isinstance(target, ast.Subscript) and len(set(places.values())) < len(places):
            raise Stop("write conflict")

    def _output(self, node, names):
        def listed(rows):
            return list(map(listed, rows)) if isinstance(rows, list) else self.arrays[node.id][rows]

        if isinstance(node, ast.ListComp):
            (clause,) = node.generators
            indices = self._range(clause.iter, names)
            return [self._output(node.elt, {**names, clause.target.id: i}) for i in indices]
        if isinstance(node, ast.Name) and node.id in self.arrays:
            return listed(self.rows[node.id])
        return self._number(node, names)


def _called(node):
    return node.func.id if isinstance(node, ast.Call) else None


def _is_literal(node):
    signed = isinstance(node, ast.UnaryOp) and not isinstance(node.op, ast.Not)
    constant = isinstance(node, ast.Constant) or (isinstance(node, ast.Name) and node.id == "inf")
    return constant or (signed and _is_literal(node.operand))


def _operation(update):
    return ast.BinOp(update.target, update.op, update.value)


def _pairs(assignment):
    for target in assignment.targets:
        if isinstance(target, ast.Tuple):
            yield from zip(target.elts, assignment.value.elts, strict=True)
        else:
            yield target, assignment.value
