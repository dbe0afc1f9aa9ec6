"""`holist dataset`, which writes a library's proofs and steps as Parquet."""

import json
from typing import Annotated

import typer

from holist.commands.options import AsJson, CorpusArgument, Workers


def dataset(
    corpus: CorpusArgument,
    out: Annotated[str, typer.Option(metavar="DIR", help="Where the tables and their card go.")],
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Write a library's theorems, proofs and steps as Parquet, in their authors' own text."""
    from hol_light import open_corpus
    from holist import terminal
    from holist_io import disks, storage
    from pipelines.dataset import export

    with terminal.display() as progress, disks.naming_a_full_one(out):
        sizes = export(open_corpus(corpus, progress), storage.absolute(out), workers, progress)
    in_words = "{theorems:,} theorems and {steps:,} steps".format_map(sizes)
    print(json.dumps(sizes) if as_json else f"{out}: {in_words}")
