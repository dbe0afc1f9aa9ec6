"""`holist search` finds theorems in a library."""

import json
import sys
from typing import Annotated

import typer

from holist.commands.options import AsJson, LibraryOption, ModelFolder


def search(
    query: Annotated[
        list[str],
        typer.Argument(
            metavar="QUERY", help="A pattern with _ for any term, a statement, or words of a name."
        ),
    ],
    corpus: LibraryOption = None,
    limit: Annotated[int, typer.Option(min=1, help="The most theorems to show.")] = 20,
    model: ModelFolder = None,
    as_json: AsJson = False,
) -> None:
    """Find theorems by a pattern, a statement or words of their names."""
    import hol_light
    from deephol.hammer import lemma_search
    from deephol.hammer.library_hammer import LibraryHammers
    from deephol.models import store
    from holist import terminal

    loaded = store.load(model or store.SHIPPED)
    with terminal.display() as shown, hol_light.load(corpus or "core", progress=shown) as library:
        hammers = LibraryHammers(library, loaded, (), shown)
        found = lemma_search.search(hammers, " ".join(query), limit)
    if as_json:
        print(json.dumps({"theorems": [theorem._asdict() for theorem in found]}))
    elif found:
        for name, statement, rests_on in found:
            caution = f"  (rests on {', '.join(rests_on)})" if rests_on else ""
            print(f"{name}  |- {statement}{caution}")
    else:
        print("No theorem was found.", file=sys.stderr)
