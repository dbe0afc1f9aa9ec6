"""`holist train`, which trains a model by imitation."""

import json
from typing import Annotated

import typer

from holist.commands.options import AsJson, ConfigFile, CorpusArgument, Workers


def train(
    corpus: CorpusArgument,
    out: Annotated[str, typer.Option(metavar="DIR", help="Where the model goes.")],
    examples: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DIR", help="Made by `holist examples`.  [default: the corpus's proofs]"
        ),
    ] = None,
    config: ConfigFile = None,
    parent: Annotated[
        str | None, typer.Option(metavar="DIR", help="A model to start from.")
    ] = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Train a model to imitate proofs. Run it again to resume."""
    from holist import terminal
    from holist_io import disks
    from pipelines import config as configuration

    settings = configuration.load(config)
    with terminal.display() as progress, disks.naming_a_full_one(out):
        from hol_light import open_corpus
        from pipelines import imitation

        opened = open_corpus(corpus, progress)
        settings = settings.model_copy(update={"workers": workers or settings.workers})
        model = imitation.imitate(opened, settings, out, examples, parent, progress)
    figures = model.manifest
    in_words = "{steps:,} steps in {seconds:.0f} s, on the proofs of {theorems:,} theorems"
    print(json.dumps(figures) if as_json else f"{out}: {in_words.format_map(figures)}")
