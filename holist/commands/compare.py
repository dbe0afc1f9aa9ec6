"""`holist compare`, which gives the paired gain of one evaluation over another."""

import json
from typing import Annotated

import typer

from holist.commands.options import AsJson

_Evaluation = Annotated[str, typer.Argument(help="An evaluation's --out, or a results file.")]
_MOST_SHOWN = 20


def compare(
    a: _Evaluation,
    b: _Evaluation,
    within: Annotated[
        float | None, typer.Option(min=0, metavar="S", help="Count only proofs found in S seconds.")
    ] = None,
    corpus: Annotated[str | None, typer.Option(help="The corpus, to name the theorems.")] = None,
    as_json: AsJson = False,
) -> None:
    """Give the gain of A over B on the theorems that both attempted, with its interval and p."""
    import hol_light
    from holist import terminal
    from pipelines.evaluation import comparison

    with terminal.display() as progress:
        found = comparison.compare(a, b, within)
        opened = hol_light.open_corpus(corpus, progress) if corpus else None
    if as_json:
        print(json.dumps(found))
        return
    gain, low, high = (100 * value for value in (found["gain"], *found["interval"]))
    print("Of {theorems:,} theorems, A proves {proved[0]:,} and B {proved[1]:,}.".format_map(found))
    print(f"The gain is {gain:+.1f} points (95%: {low:+.1f} to {high:+.1f}), p = {found['p']:.2g}.")
    if found["left_out"]:
        print(f"Left out, since only one of them attempted it: {found['left_out']:,}")
    for kind in ("gained", "lost"):
        theorems = found[f"{kind}_theorems"][:_MOST_SHOWN]
        names = [(opened and opened[theorem].name) or str(theorem) for theorem in theorems]
        more = ["and more, which --json lists"] * (found[kind] > _MOST_SHOWN)
        print(f"{kind.capitalize()} {found[kind]}: {', '.join(names + more)}".removesuffix(": "))
