"""The first section of a trace: what was run, and how it ended."""

from __future__ import annotations

import json
import math
from typing import Any

import attrs

from simdemu.errors import Error, Place
from simdemu.limits import Limits
from simdemu.machine.code import Array, Code
from simdemu.trace.fields import Fields, MalformedError, expect, typed, whole
from simdemu.trace.stored_code import SourceLines, code_from_json, code_to_json, place_to_json

_FARTHEST_INDEX = 2**61
_DEEPEST_OUTPUT = 256


@attrs.frozen
class Stop:
    """Why a run gave no outputs: a ``fault``, a ``limit``, or a failure to read an ``output``."""

    kind: str
    message: str
    hint: str
    place: Place | None

    def __str__(self) -> str:
        return str(Error(self.message, self.place, self.hint))


@attrs.frozen(eq=False)
class Description:
    name: str
    source: str
    sizes: dict[str, int]
    code: Code
    # The ranges of each array and input; of a ragged one, the first and then that of every row.
    shapes: dict[str, tuple[range, ...]]
    # The program counter after the last recorded instruction.
    counter: int = 0
    outputs: dict[str, Any] = attrs.Factory(dict)
    stop: Stop | None = None

    def size_of(self, array: Array) -> int:
        lengths = [len(each) for each in self.shapes[array.name]]
        return sum(lengths[1:]) if array.ragged else math.prod(lengths)


def write_description(description: Description) -> bytes:
    code, stop = description.code, description.stop
    document = {
        "name": description.name,
        "source": description.source,
        "code": code_to_json(code),
        "sizes": [int(description.sizes[register.name]) for register in code.sizes],
        "shapes": [
            [[each.start, len(each)] for each in description.shapes[array.name]]
            for array in code.arrays
        ],
        "counter": description.counter,
        "outputs": {name: _spelled(output) for name, output in description.outputs.items()},
        "stop": stop
        and {
            "kind": stop.kind,
            "message": stop.message,
            "hint": stop.hint,
            "place": stop.place and place_to_json(stop.place),
        },
    }
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def _spelled(output: Any) -> Any:
    if isinstance(output, list):
        return [_spelled(item) for item in output]
    return repr(output) if isinstance(output, float) and math.isinf(output) else output


def read_description(data: bytes, limits: Limits) -> Description:
    try:
        fields = Fields(json.loads(data.decode()), "the description")
    except (ValueError, RecursionError):
        raise MalformedError("the description is not JSON") from None
    name, text = fields.get("name", str), fields.get("source", str)
    source = SourceLines(f"{name}.lane", text.split("\n"))
    code = code_from_json(fields.inner("code"), source, limits)
    numbers, shapes = fields.get("sizes", list), fields.get("shapes", list)
    expect(len(numbers) == len(code.sizes), "the sizes do not fit the program")
    expect(len(shapes) == len(code.arrays), "the shapes do not fit the program")
    sizes = {size.name: whole(n, "a size") for size, n in zip(code.sizes, numbers, strict=True)}
    expect(1 <= sizes.get("P", 0) < 2**31, "the number of lanes is out of range")
    limits.check("lanes", sizes["P"], "the recorded machine")
    outputs = fields.get("outputs", dict)
    return Description(
        name,
        text,
        sizes,
        code,
        {array.name: _shape(array, each) for array, each in zip(code.arrays, shapes, strict=True)},
        fields.whole("counter", 0, len(code.instructions)),
        {typed(key, str, "an output's name"): _output(each, 0) for key, each in outputs.items()},
        _stop(fields.inner("stop"), source) if fields.has("stop") else None,
    )


def _shape(array: Array, listed: Any) -> tuple[range, ...]:
    what = f"the shape of {array.name}"
    ranges = []
    for pair in typed(listed, list, what):
        expect(len(typed(pair, list, what)) == 2, f"{what} is not made of ranges")
        start = whole(pair[0], what, -_FARTHEST_INDEX, _FARTHEST_INDEX)
        ranges.append(range(start, start + whole(pair[1], what, 0, _FARTHEST_INDEX)))
    wanted = 1 + len(ranges[0]) if array.ragged and ranges else array.dimensions
    expect(len(ranges) == wanted, f"{what} has the wrong number of ranges")
    return tuple(ranges)


def _output(item: Any, depth: int) -> Any:
    if type(item) is list:
        expect(depth < _DEEPEST_OUTPUT, "an output is nested too deeply")
        return [_output(each, depth + 1) for each in item]
    if item in ("inf", "-inf"):
        return float(item)
    expect(item is None or type(item) in (int, float, bool), "an output is not a number")
    return item


def _stop(fields: Fields, source: SourceLines) -> Stop:
    kind = fields.get("kind", str)
    expect(kind in ("fault", "limit", "output"), "the run stopped for an unknown reason")
    place = source.place(fields.inner("place")) if fields.has("place") else None
    return Stop(kind, fields.get("message", str), fields.get("hint", str), place)
