import os
import signal
import stat
import sys
from pathlib import Path
from typing import Annotated

import typer

Address = Annotated[
    str, typer.Option(metavar="HOST:PORT|unix:PATH", help="Where a `holist serve` listens.")
]
_MODULES = ("holist_values", "holist_state", "holist_bindings")


def tactic(address: Address = "") -> None:
    """Print the file that gives a stock HOL Light session HOLIST_TAC."""
    from hol_light.native.instrument import OCAML, literal

    # -P keeps the session's own folder out of Python's search path.
    command = "; ".join(map(literal, (sys.executable, "-P", "-m", "holist")))
    modules = (
        f"module {name.capitalize()} = struct\n{OCAML[f'{name}.hl'].read_text()}end;;"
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
    # The toplevel's sockets must close when it closes them, or its ports would stay busy.
    os.closerange(3, os.sysconf("SC_OPEN_MAX"))
    if stat.S_ISSOCK(os.fstat(2).st_mode):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    os.environ["HOLLIGHT_DIR"] = str(hol_light)
    from deephol.hammer.toplevel_session import Session
    from deephol.models import store
    from holist import terminal

    with terminal.display() as shown, Session(store.load(), shown) as opened:
        opened.serve(sys.stdin.buffer, shown.output)
