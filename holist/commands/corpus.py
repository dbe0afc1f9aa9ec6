"""`holist corpus build` and `holist corpus stats`."""

import json
from typing import Annotated

import typer

from holist.commands.options import AsJson, CorpusArgument

app = typer.Typer(
    help="Build a corpus, or count what is in one.", no_args_is_help=True, rich_markup_mode=None
)


@app.command()
def build(
    target: Annotated[str, typer.Argument(metavar="starter|core|complex|FILE.ml")],
    out: Annotated[str, typer.Option(metavar="DIR", help="Where the corpus goes.")],
    reference: Annotated[
        str | None, typer.Option(metavar="CORPUS", help="Take the splits of this database.")
    ] = None,
) -> None:
    """Load a library, and log its theorems and human proofs."""
    from hol_light import open_corpus
    from hol_light.building.builder import build_anywhere
    from hol_light.corpus.recorder import UNLOGGED
    from holist import terminal
    from holist_io import disks

    with disks.naming_a_full_one(out), terminal.display() as progress:
        splits = open_corpus(reference, progress) if reference else None
        built = build_anywhere(target, out, splits, progress)
    _print_table(built.statistics())
    unlogged = built.manifest["unlogged"]
    reasons = ", ".join(f"{count:,} {UNLOGGED[reason]}" for reason, count in unlogged.items())
    print(f"Proofs beyond the core that could not be logged: {reasons or 0}")


@app.command()
def stats(corpus: CorpusArgument, as_json: AsJson = False) -> None:
    """Count each library's definitions, theorems and logged steps."""
    from hol_light import open_corpus
    from holist import terminal

    with terminal.display() as progress:
        counts = open_corpus(corpus, progress).statistics()
    if as_json:
        print(json.dumps(counts))
    else:
        _print_table(counts)


def _print_table(counts: dict[str, dict[str, int]]) -> None:
    from holist import tables

    rows = [[library, *(f"{n:,}" for n in row.values())] for library, row in counts.items()]
    tables.show(["library", *next(iter(counts.values()))], rows)
