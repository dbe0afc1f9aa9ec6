"""The `holist` command. Each subcommand imports what it needs only when it runs."""

import atexit
import gc
import sys

import typer

from holist.commands import (
    cache,
    check,
    corpus,
    doctor,
    evaluate,
    examples,
    fill,
    lineage,
    loop,
    prove,
    report,
    request,
    serve,
    stage,
    tactic,
    train,
    validate,
)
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
app.command()(lineage.lineage)
app.add_typer(corpus.app, name="corpus")
app.command()(examples.examples)
app.command()(train.train)
app.command()(evaluate.evaluate)
app.command()(request.request)
app.command()(prove.prove)
app.command()(fill.fill)
app.command()(check.check)
app.command()(serve.serve)
app.command()(tactic.tactic)
app.command(hidden=True)(tactic.session)
app.command()(doctor.doctor)
app.command()(cache.cache)


def main() -> None:
    # TensorFlow and Beam make millions of objects that live until the process ends. Looking among
    # them for garbage would take a quarter of their start, and again a second or two at the end.
    gc.set_threshold(100_000, 10, 10)
    atexit.register(gc.freeze)
    try:
        app(prog_name="holist")
    except Exception as error:
        if not isinstance(error, BadInputError | SetupError | OSError):
            raise
        # An error with a mark under its place keeps its lines.
        message = str(error) if str(error).endswith("^") else " ".join(str(error).split())
        print(f"holist: {message}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, BadInputError) else BROKEN_SETUP)
