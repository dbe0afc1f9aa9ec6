"""`holist request`, which prints a request for a served model."""

import json
from typing import Annotated

import typer

from holist.commands.options import CorpusArgument, ModelFolder


def request(
    corpus: CorpusArgument,
    theorem: Annotated[str, typer.Argument(metavar="THEOREM", help="A name or a fingerprint.")],
    model: ModelFolder = None,
    premises: Annotated[int, typer.Option(min=1, help="How many candidates.")] = 128,
) -> None:
    """Print what a pushed SavedModel takes to rank a theorem's premises, as JSON."""
    from deephol import task_for
    from deephol.models import store
    from deephol.models.premise_ranker import Ranker
    from hol_light import BadInputError, open_corpus
    from holist import terminal

    with terminal.display() as progress:
        opened = open_corpus(corpus, progress)
        known = {key: e.fingerprint for e in opened.entries for key in (e.name, str(e.fingerprint))}
        if not theorem or (fingerprint := known.get(theorem)) is None:
            raise BadInputError(f"{corpus} has no theorem {theorem!r}")
        ranker = Ranker(store.load(model or store.SHIPPED), opened)
        candidates, inputs = ranker.request(task_for(opened, fingerprint), premises)
    lists = {name: array.tolist() for name, array in inputs.items()}
    print(json.dumps({"signature_name": "rank", "inputs": lists, "premises": candidates}))
