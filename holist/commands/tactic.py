import sys
from pathlib import Path
from typing import Annotated

import typer

from holist.commands.options import Effort, TimeLimit, budget

Address = Annotated[str, typer.Option(metavar="HOST:PORT", help="Where `holist serve` listens.")]
_DEFAULT_ADDRESS = "127.0.0.1:2000"


def tactic(address: Address = _DEFAULT_ADDRESS) -> None:
    """Print the file that gives a stock HOL Light session HOLIST_TAC."""
    from hol_light.native.instrument import literal

    # -P keeps the session's own folder out of Python's search path.
    command = "; ".join(map(literal, (sys.executable, "-P", "-m", "holist")))
    source = (Path(__file__).parent.parent / "holist_tac.ml").read_text()
    source = source.replace(literal(_DEFAULT_ADDRESS), literal(address))
    print(source.replace('["holist"]', f"[{command}]"), end="")


def ask(
    goal: Annotated[Path, typer.Argument(help="S-expressions: the conclusion, then assumptions.")],
    address: Address = _DEFAULT_ADDRESS,
    time_limit: TimeLimit = None,
    effort: Effort = None,
) -> None:
    """Ask a server for a tactic that proves a goal. HOLIST_TAC runs this."""
    from deephol.config import Budget
    from deephol.statements import asking
    from hol_light import Goal
    from holist_io import text_files

    conclusion, *hypotheses = text_files.read_text(goal).strip().split("\n")
    response = asking.ask(
        address, Goal(conclusion, tuple(hypotheses)), Budget(**budget(time_limit, effort))
    )
    if not response.HasField("tactic"):
        print(response.advice, file=sys.stderr)
        raise typer.Exit(1)
    print(response.tactic)
