"""``simdemu run``."""

from __future__ import annotations

import click

from simdemu.cli import options
from simdemu.cli.output import console, print_json, progress_bar, tell
from simdemu.engines import check_engine
from simdemu.inputs.tables import TableOptions
from simdemu.limits import Limits
from simdemu.program import load

_EXAMPLES = """\b
Examples:
  simdemu run alg6
  simdemu run alg3 N=7 K=20 P=8 --trace alg3.trace
  simdemu run alg4 tau=times.csv m=2,1,3 P=4
  simdemu run alg6 K=1e6 "tau=exponential(rate=0.8),exponential(1),uniform(0,2)" """


@click.command("run", cls=options.Command, epilog=_EXAMPLES)
@click.argument("program")
@click.argument("values", nargs=-1, metavar="[NAME=VALUE]...")
@options.seed_option
@options.engine_option
@click.option("--trace", metavar="FILE", help="Record the run, on the step engine, for replay.")
@click.option("--full", is_flag=True, help="Print every row of a long output.")
@options.json_option
@options.table_options
@options.limit_options
def command(
    program: str,
    values: tuple[str, ...],
    seed: int,
    engine: str,
    trace: str | None,
    full: bool,
    as_json: bool,
    table: TableOptions,
    limits: Limits,
) -> None:
    """Run PROGRAM, a shipped name or a .lane file.

    NAME=VALUE sets P, a size or an input. An input is a number, a comma list, a table file
    (its columns are the first index) or distributions; one left out is drawn from the seed.
    """
    check_engine(engine)
    loaded = load(program, limits=limits)
    inputs = [declared.name for declared in loaded.compiled.inputs]
    job = loaded.bind(options.bindings(values, inputs), seed, limits, table)
    for note in job.notes():
        tell(note)
    with progress_bar(loaded.name, "instructions") as progress:
        result = loaded.run_job(job, engine, trace, progress)
    for warning in result.warnings:
        tell(f"warning: {warning}")
    if as_json:
        print_json(result.as_dict())
    else:
        from simdemu.views.results import print_result

        print_result(console(), result, job, full)
    if trace:
        tell(f"Recorded. Step through it with: simdemu replay {trace}")
