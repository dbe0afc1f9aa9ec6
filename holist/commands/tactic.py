import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from holist.commands.options import Effort, TimeLimit, budget

Address = Annotated[str, typer.Option(metavar="HOST:PORT", help="Where a `holist serve` listens.")]
_DEFAULT_ADDRESS = "127.0.0.1:2000"
_MODULES = ("holist_values", "holist_state", "holist_bindings")


def tactic(address: Address = "") -> None:
    """Print the file that gives a stock HOL Light session HOLIST_TAC."""
    from hol_light.native.instrument import OCAML, literal

    # -P keeps the session's own folder out of Python's search path.
    command = "; ".join(map(literal, (sys.executable, "-P", "-m", "holist")))
    modules = (
        f"module {name.capitalize()} = struct\n{(OCAML / f'{name}.hl').read_text()}end;;"
        for name in _MODULES
    )
    source = (Path(__file__).parent.parent / "holist_tac.ml").read_text()
    source = source.replace("(* MODULES *)", "\n\n".join(modules))
    before, _, after = source.partition('["holist"];;\nlet holist_address = ref ""')
    print(f"{before}[{command}];;\nlet holist_address = ref {literal(address)}{after}", end="")


def session(hol_light: Annotated[Path, typer.Option(help="The toplevel's own.")]) -> None:
    """Answer one toplevel, on standard input and output. HOLIST_TAC runs this."""
    # Ctrl-C is for the toplevel, which says what should stop.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["HOLLIGHT_DIR"] = str(hol_light)
    from deephol.hammer.session import Session
    from deephol.model import store
    from holist import terminal

    with terminal.display() as shown, Session(store.load(), shown) as opened:
        opened.serve(sys.stdin.buffer, shown.output)


def ask(
    goal: Annotated[Path, typer.Argument(help="S-expressions: the conclusion, then assumptions.")],
    address: Address = _DEFAULT_ADDRESS,
    time_limit: TimeLimit = None,
    effort: Effort = None,
) -> None:
    """Ask a server for a tactic that proves a goal. The first release's HOLIST_TAC runs it."""
    from deephol.config import Budget
    from deephol.hammer import asking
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
    if response.warning:
        print(response.warning, file=sys.stderr)
