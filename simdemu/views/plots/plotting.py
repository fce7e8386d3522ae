"""`plot`: from a program or a trace to a figure."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from simdemu.errors import InputError
from simdemu.inputs.tables import TableOptions
from simdemu.limits import DEFAULT_LIMITS, Limits
from simdemu.machine.engine import Progress
from simdemu.program import Program, load
from simdemu.views.plots import occupancy, style
from simdemu.views.plots.runs import WHOLE, Run


def plot(
    subject: str | os.PathLike[str] | Program,
    /,
    kind: str = "occupancy",
    *,
    values: Mapping[str, Any] | None = None,
    output: str | os.PathLike[str] | None = None,
    seed: int = 0,
    limits: Limits | None = None,
    table: TableOptions | None = None,
    progress: Progress | None = None,
    **named: Any,
) -> Figure:
    """Draw a run, as in ``plot("alg3", N=7, K=20, P=8)``, and save it if ``output`` is given."""
    if kind != "occupancy":
        raise InputError(f"there is no kind of plot called {kind}")
    if output is not None:
        style.check_output(output)
    program = load(subject, limits=limits or DEFAULT_LIMITS)
    job = program.bind({**(values or {}), **named}, seed, limits, table)
    run = Run(program.name, job.sizes, program.source, job.compiled.code, job.start, progress)
    figure = occupancy.draw(run, WHOLE)
    if output is not None:
        style.save(figure, output)
    return figure
