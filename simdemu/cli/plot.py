"""``simdemu plot``."""

from __future__ import annotations

import click

from simdemu.cli import options
from simdemu.cli.output import progress_bar, tell
from simdemu.inputs.tables import TableOptions
from simdemu.limits import Limits

_EXAMPLES = """\b
Examples:
  simdemu plot alg3 N=7 K=20 P=8 -o occupancy.png"""


@click.command("plot", cls=options.Command, epilog=_EXAMPLES)
@click.argument("subject", metavar="PROGRAM|TRACE")
@click.argument("values", nargs=-1, metavar="[NAME=VALUE]...")
@click.option("--kind", default="occupancy", metavar="KIND", help="What to draw.")
@click.option("-o", "--output", required=True, metavar="FILE", help="A .png, .svg or .pdf file.")
@options.seed_option
@options.table_options
@options.limit_options
def command(
    subject: str,
    values: tuple[str, ...],
    kind: str,
    output: str,
    seed: int,
    table: TableOptions,
    limits: Limits,
) -> None:
    """Draw a run of PROGRAM."""
    from simdemu.views.plots.plotting import plot

    with progress_bar(subject, "instructions") as progress:
        given = options.bindings(values)
        plot(
            subject,
            kind,
            values=given,
            output=output,
            seed=seed,
            limits=limits,
            table=table,
            progress=progress,
        )
    tell(f"Wrote {output}")
