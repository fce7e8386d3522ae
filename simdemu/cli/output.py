"""Results to standard output; messages and progress to standard error."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import click

from simdemu.errors import printable

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

_SECONDS_BEFORE_BAR = 0.5
# Where no terminal sets the width, no table should be squeezed.
_PIPE_WIDTH = 160


def console(*, stderr: bool = False) -> Console:
    """A rich console for which a string is plain text, never markup."""
    from rich.console import Console

    terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if terminal else _PIPE_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def print_json(document: Any) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def tell(message: str) -> None:
    click.echo(printable(message), err=True)


@contextmanager
def progress_bar(label: str, unit: str) -> Iterator[Callable[[int, float | None], None]]:
    """Yield ``report(count so far, share done or None)``. A bar appears if the work is long."""
    began = time.monotonic()
    bar: Progress | None = None

    def report(count: int, share: float | None) -> None:
        nonlocal bar
        if bar is None:
            if time.monotonic() - began < _SECONDS_BEFORE_BAR:
                return
            bar = stack.enter_context(_new_bar())
            bar.add_task(printable(label), total=None, count="")
        total = None if share is None else 1
        bar.update(bar.task_ids[0], total=total, completed=share, count=f"{count:,} {unit}")

    with ExitStack() as stack:
        yield report


def _new_bar() -> Progress:
    from rich import progress

    errors = console(stderr=True)
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[count]}"),
        progress.TimeElapsedColumn(),
        console=errors,
        transient=True,
        redirect_stdout=False,
        disable=not errors.is_terminal,
    )
