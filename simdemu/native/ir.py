"""Write LLVM's text form with Python's operators. A scalar beside a vector is broadcast."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import attrs

BIT, INDEX, REAL, POINTER = "i1", "i64", "double", "ptr"
_RARELY = '!prof !{!"branch_weights", i32 1, i32 2000}'


def _binary(on_indices: str, on_reals: str = "") -> Callable[[Term, Operand], Term]:
    def apply(left: Term, right: Operand) -> Term:
        return left.function.binary(on_reals if left.kind == REAL else on_indices, left, right)

    return apply


@attrs.frozen(eq=False)
class Term:
    """A number in the generated code, or ``width`` of them. Integer arithmetic wraps round."""

    function: Function
    kind: str
    width: int
    name: str

    @property
    def type(self) -> str:
        return spell_type(self.kind, self.width)

    def __str__(self) -> str:
        return f"{self.type} {self.name}"

    __add__ = _binary("add", "fadd")
    __sub__ = _binary("sub", "fsub")
    __mul__ = _binary("mul", "fmul")
    __truediv__ = _binary("sdiv", "fdiv")
    __mod__ = _binary("srem", "frem")
    __and__ = _binary("and")
    __or__ = _binary("or")
    __xor__ = _binary("xor")
    __lshift__ = _binary("shl")
    __rshift__ = _binary("ashr")
    __lt__ = _binary("icmp slt", "fcmp olt")
    __le__ = _binary("icmp sle", "fcmp ole")
    __gt__ = _binary("icmp sgt", "fcmp ogt")
    __ge__ = _binary("icmp sge", "fcmp oge")
    equals = _binary("icmp eq", "fcmp oeq")
    differs = _binary("icmp ne", "fcmp une")
    # Not in range(other): one unsigned comparison tests both ends.
    outside = _binary("icmp uge")

    def __invert__(self) -> Term:
        return self ^ -1

    def __neg__(self) -> Term:
        if self.kind == REAL:
            return self.function.emit(REAL, self.width, f"fneg {self}")
        return self * -1

    def cast(self, how: str, kind: str) -> Term:
        return self.function.emit(
            kind, self.width, f"{how} {self} to {spell_type(kind, self.width)}"
        )

    def to(self, kind: str) -> Term:
        """The same number as a bit (is it nonzero?), an index or a real."""
        if kind == self.kind:
            return self
        if kind == BIT:
            return self.differs(0)
        ways = {(BIT, INDEX): "zext", (BIT, REAL): "uitofp", (INDEX, REAL): "sitofp"}
        return self.cast(ways[self.kind, kind], kind)

    def choose(self, yes: Operand, no: Operand) -> Term:
        function = self.function
        kind = next((each.kind for each in (yes, no) if isinstance(each, Term)), INDEX)
        width = max(each.width for each in (self, yes, no) if isinstance(each, Term))
        first, second = (function.term(each, kind, width) for each in (yes, no))
        return function.emit(kind, width, f"select {self}, {first}, {second}")

    def lane(self, position: int) -> Term:
        if self.width == 1:
            return self
        return self.function.emit(self.kind, 1, f"extractelement {self}, i32 {position}")

    def reversed(self) -> Term:
        if self.width == 1:
            return self
        order = ", ".join(f"i32 {position}" for position in reversed(range(self.width)))
        text = f"shufflevector {self}, {self.type} poison, <{self.width} x i32> <{order}>"
        return self.function.emit(self.kind, self.width, text)

    def bits(self) -> Term:
        """A vector of bits, packed into one index."""
        if self.width == 1:
            return self.to(INDEX)
        packed = f"i{self.width}"
        return self.function.emit(packed, 1, f"bitcast {self} to {packed}").cast("zext", INDEX)

    def any(self) -> Term:
        return self.bits().differs(0)

    def reduce(self, how: str) -> Term:
        if self.width == 1:
            return self
        return self.function.call(f"llvm.vector.reduce.{how}.{_suffix(self)}", self.kind, 1, self)

    def intrinsic(self, name: str, *others: Operand) -> Term:
        """One of LLVM's functions whose operands and result all have one type."""
        function = self.function
        width = max(each.width for each in (self, *others) if isinstance(each, Term))
        operands = [function.term(each, self.kind, width) for each in (self, *others)]
        return function.call(f"llvm.{name}.{_suffix(operands[0])}", self.kind, width, *operands)

    def checked(self, how: str, other: Operand) -> tuple[Term, Term]:
        """``sadd``, ``ssub`` or ``smul``, and whether it overflowed."""
        function = self.function
        left, right = function.matched(self, other)
        pair = f"{{{left.type}, {spell_type(BIT, left.width)}}}"
        both = function.call(f"llvm.{how}.with.overflow.{_suffix(left)}", pair, 1, left, right)
        result = function.emit(INDEX, left.width, f"extractvalue {both}, 0")
        return result, function.emit(BIT, left.width, f"extractvalue {both}, 1")

    def at(self, cell: Operand) -> Term:
        """The pointer that many 8-byte cells on."""
        offset = self.function.term(cell, INDEX)
        return self.function.emit(POINTER, 1, f"getelementptr i64, {self}, {offset}")

    def load(self, kind: str = INDEX, width: int = 1, mask: Term | None = None) -> Term:
        function = self.function
        if mask is None:
            return function.emit(kind, width, f"load {spell_type(kind, width)}, {self}, align 8")
        zero, eight = function.term(0, kind, width), function.term(8, "i32")
        name = f"llvm.masked.load.{_suffix(zero)}.p0"
        return function.call(name, kind, width, self, eight, function.term(mask, BIT, width), zero)

    def store(self, content: Operand, mask: Term | None = None) -> None:
        function = self.function
        term = content if isinstance(content, Term) else function.term(content, INDEX)
        if mask is None:
            function.line(f"store {term}, {self}, align 8")
        else:
            rest = (self, function.term(8, "i32"), function.term(mask, BIT, term.width))
            function.call(f"llvm.masked.store.{_suffix(term)}.p0", "void", 1, term, *rest)


Operand = Term | int | float


def spell_type(kind: str, width: int) -> str:
    return kind if width == 1 else f"<{width} x {kind}>"


def _suffix(term: Term) -> str:
    return ("" if term.width == 1 else f"v{term.width}") + term.kind.replace(REAL, "f64")


@attrs.frozen
class Variable:
    """A place that the generated code can set. LLVM keeps it in a register where it can."""

    pointer: Term
    kind: str = INDEX

    def get(self) -> Term:
        return self.pointer.load(self.kind)

    def set(self, content: Operand) -> None:
        self.pointer.store(self.pointer.function.term(content, self.kind))

    def add(self, amount: Operand) -> None:
        self.set(self.get() + amount)


class Module:
    """Functions, and the declarations of those that they call."""

    def __init__(self) -> None:
        self.functions: dict[str, Function] = {}
        self.declarations: dict[str, str] = {}

    def __str__(self) -> str:
        declared = [text for name, text in self.declarations.items() if name not in self.functions]
        return "\n".join([*declared, *map(str, self.functions.values())])


class Function:
    """A function being written, block by block."""

    def __init__(
        self, module: Module, name: str, result: str, kinds: Sequence[str], traits: str = ""
    ) -> None:
        self.module = module
        module.functions[name] = self
        self.arguments = [Term(self, kind, 1, f"%a{at}") for at, kind in enumerate(kinds)]
        # Nothing reaches what a pointer argument points at except through that argument.
        listed = ", ".join(str(each).replace(POINTER, "ptr noalias") for each in self.arguments)
        self._header = f"define {result} @{name}({listed}) nounwind {traits}"
        self._blocks: dict[str, list[str]] = {"entry": [], "start": []}
        self._current = self._blocks["start"]
        self._names = 0

    def __str__(self) -> str:
        blocks = {**self._blocks, "entry": [*self._blocks["entry"], "br label %start"]}
        body = "\n".join(f"{label}:\n  " + "\n  ".join(lines) for label, lines in blocks.items())
        return f"{self._header} {{\n{body}\n}}"

    def line(self, text: str) -> None:
        self._current.append(text)

    def emit(self, kind: str, width: int, text: str) -> Term:
        self._names += 1
        self.line(f"%t{self._names} = {text}")
        return Term(self, kind, width, f"%t{self._names}")

    def term(self, operand: Operand, kind: str, width: int = 1) -> Term:
        """A constant of this kind, or a term, at least this wide."""
        if not isinstance(operand, Term):
            text = str(operand).lower()
            if kind == REAL:
                text = "0x" + struct.pack(">d", operand).hex()
            return Term(self, kind, width, text if width == 1 else f"splat ({kind} {text})")
        if operand.width >= width:
            return operand
        vector = spell_type(operand.kind, width)
        first = self.emit(operand.kind, width, f"insertelement {vector} poison, {operand}, i32 0")
        text = f"shufflevector {first}, {vector} poison, <{width} x i32> zeroinitializer"
        return self.emit(operand.kind, width, text)

    def matched(self, left: Term, right: Operand) -> tuple[Term, Term]:
        other = self.term(right, left.kind, left.width)
        return self.term(left, left.kind, other.width), other

    def binary(self, operation: str, left: Term, right: Operand) -> Term:
        left, right = self.matched(left, right)
        kind = BIT if "cmp" in operation else left.kind
        return self.emit(kind, left.width, f"{operation} {left}, {right.name}")

    def vector(self, lanes: Sequence[Term]) -> Term:
        if len(lanes) == 1:
            return lanes[0]
        result = Term(self, lanes[0].kind, len(lanes), "poison")
        for position, lane in enumerate(lanes):
            text = f"insertelement {result}, {lane}, i32 {position}"
            result = self.emit(lane.kind, len(lanes), text)
        return result

    def counting(self, width: int) -> Term:
        """0, 1, 2..., one for each lane."""
        lanes = ", ".join(f"i64 {position}" for position in range(width))
        return Term(self, INDEX, width, "0" if width == 1 else f"<{lanes}>")

    def call(self, name: str, kind: str, width: int, *arguments: Term) -> Term:
        """Call a function by its name, or through a pointer whose name starts with %."""
        result = spell_type(kind, width)
        if not name.startswith("%"):
            types = ", ".join(argument.type for argument in arguments)
            # nobuiltin: LLVM must not swap the C library's pow for something nearly equal.
            traits = "" if name.startswith("llvm.") else " nobuiltin nounwind"
            self.module.declarations[name] = f"declare {result} @{name}({types}){traits}"
            name = "@" + name
        text = f"call {result} {name}({', '.join(map(str, arguments))})"
        if kind != "void":
            return self.emit(kind, width, text)
        self.line(text)
        return Term(self, kind, 1, "")

    def variable(self, kind: str = INDEX) -> Variable:
        """A new variable, which is 0 until it is set."""
        with self.inside("entry"):
            pointer = self.emit(POINTER, 1, f"alloca {kind}, align 8")
            variable = Variable(pointer, kind)
            variable.set(0)
        return variable

    def label(self, purpose: str) -> str:
        self._names += 1
        return f"{purpose}{self._names}"

    def begin(self, label: str) -> None:
        self._current = self._blocks.setdefault(label, [])

    def jump(self, label: str) -> None:
        self.line(f"br label %{label}")

    def proceed(self, purpose: str) -> str:
        """Go on in a new block, and give its label."""
        label = self.label(purpose)
        self.jump(label)
        self.begin(label)
        return label

    def branch(self, condition: Term, yes: str, no: str) -> None:
        self.line(f"br {condition}, label %{yes}, label %{no}")

    def leave_if(self, condition: Term, label: str, *, rarely: bool = True) -> None:
        """Jump away on a condition, and otherwise go on."""
        onward = self.label("on")
        self.line(f"br {condition}, label %{label}, label %{onward}" + f", {_RARELY}" * rarely)
        self.begin(onward)

    @contextmanager
    def inside(self, label: str) -> Iterator[None]:
        """Write in another block for a while."""
        before = self._current
        self.begin(label)
        yield
        self._current = before

    @contextmanager
    def escape(self, condition: Term) -> Iterator[None]:
        """Write what rarely happens and does not come back: it must end in a jump or a return."""
        label = self.label("rare")
        self.leave_if(condition, label)
        with self.inside(label):
            yield

    @contextmanager
    def when(self, condition: Term, *, rarely: bool = False) -> Iterator[None]:
        then, after = self.label("then"), self.label("after")
        self.line(f"br {condition}, label %{then}, label %{after}" + f", {_RARELY}" * rarely)
        self.begin(then)
        yield
        self.jump(after)
        self.begin(after)

    def give(self, result: Operand) -> None:
        self.line(f"ret {self.term(result, INDEX)}")
