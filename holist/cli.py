"""The `holist` command. Each subcommand imports what it needs only when it runs."""

import atexit
import contextlib
import gc as garbage_collector
import os
import sys

import typer

from holist.commands import (
    cache,
    check,
    compare,
    corpus,
    dataset,
    doctor,
    evaluate,
    examples,
    fill,
    gc,
    lineage,
    loop,
    mcp,
    prove,
    report,
    request,
    rollback,
    search,
    serve,
    stage,
    tactic,
    train,
    validate,
    verify,
)
from holist_io import disks
from holist_io.cache import root
from holist_io.errors import BadInputError, SetupError

BAD_INPUT, BROKEN_SETUP = 2, 3

app = typer.Typer(
    help="Learn to prove theorems in HOL Light.",
    epilog="Exit codes: 0 done, 1 no proof or a proof rejected, 2 bad input, 3 broken set-up.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(loop.loop)
app.command()(report.report)
app.command()(stage.stage)
app.command()(validate.validate)
app.command()(rollback.rollback)
app.command()(gc.gc)
app.command()(lineage.lineage)
app.add_typer(corpus.app, name="corpus")
app.command()(examples.examples)
app.command()(train.train)
app.command()(evaluate.evaluate)
app.command()(compare.compare)
app.command()(dataset.dataset)
app.command()(request.request)
app.command()(prove.prove)
app.command()(fill.fill)
app.command()(search.search)
app.command()(mcp.mcp)
app.command()(check.check)
app.command()(verify.verify)
app.command()(serve.serve)
app.command()(tactic.tactic)
app.command(hidden=True)(tactic.session)
app.command()(doctor.doctor)
app.command()(cache.cache)


def main() -> None:
    # TensorFlow and Beam make millions of objects that live until the process ends. Looking among
    # them for garbage would take a quarter of their start, and again a second or two at the end.
    garbage_collector.set_threshold(100_000, 10, 10)
    atexit.register(garbage_collector.freeze)
    try:
        with disks.naming_a_full_one(str(root()), *_folder_of_the_output()):
            try:
                app(prog_name="holist")
            finally:
                sys.stdout.flush()
    except (BadInputError, SetupError, OSError) as error:
        with contextlib.suppress(OSError):  # Or the exit would try again to write what is left.
            sys.stdout.close()
        for traceback in getattr(error, "__notes__", ()):
            print(traceback, file=sys.stderr)
        # An error with a mark under its place keeps its lines.
        message = str(error) if str(error).endswith("^") else " ".join(str(error).split())
        print(f"holist: {message}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, BadInputError) else BROKEN_SETUP)


def _folder_of_the_output() -> list[str]:
    """Has one element if standard output goes to a file."""
    output = os.path.realpath("/dev/stdout")
    return [os.path.dirname(output)] if os.path.isfile(output) else []
