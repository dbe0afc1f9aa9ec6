"""`holist examples`, which writes training examples from proofs."""

import json
from typing import Annotated

import typer

from holist.commands.options import AsJson, CorpusArgument, Workers


def examples(
    corpus: CorpusArgument,
    out: Annotated[str, typer.Option(metavar="DIR", help="Where the TFRecords go.")],
    logs: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE", help="Proof logs, ours or the original's.  [default: the corpus's]"
        ),
    ] = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Turn the proofs of training theorems into TFRecords and a vocabulary."""
    from holist import terminal
    from holist_io import disks

    with disks.naming_a_full_one(out), terminal.display() as progress:
        from hol_light import open_corpus
        from holist_io import storage
        from pipelines.beam import extract_examples
        from pipelines.beam.runner import BeamRunner

        opened = open_corpus(corpus, progress)
        paths = list(map(storage.absolute, logs or opened.proof_locations()))
        runner = BeamRunner(workers, progress=progress)
        counts = extract_examples.extract(runner, opened, paths, storage.absolute(out))
    in_words = ", ".join(f"{n:,} {key.replace('_', ' ')}" for key, n in counts.items())
    print(json.dumps(counts) if as_json else in_words)
