"""HOL Light as its users run it: the toplevel, with nothing of ours in it."""

import contextlib
import queue
import subprocess
import tempfile
import threading
from pathlib import Path

from hol_light.native import installation, instrument

_END = "THE SCRIPT HAS ENDED"
# Each script is read by a copy of the toplevel, as if it were typed, and so changes no other's.
_APART = f"""#directory "+unix";;
#load "unix.cma";;
let apart path =
  Format.print_flush ();
  match Unix.fork () with
    0 -> Unix.dup2 (Unix.descr_of_in_channel (open_in path)) Unix.stdin
  | child -> ignore (Unix.waitpid [] child); print_endline "\\n{_END}";;
print_endline "\\n{_END}";;
"""


class Stock(contextlib.ExitStack):
    """It takes minutes to load the core, which the first script waits for."""

    def __init__(self):
        super().__init__()
        hol = installation.find()
        home = hol.directory
        toplevel = next(path for path in (home / "ocaml-hol", home / "ocaml") if path.exists())
        self._folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        command, environment = [toplevel, "-I", home], hol.environment
        if toplevel.name == "ocaml-hol":  # Upstream's hol.sh starts it so.
            camlp5 = subprocess.check_output(["camlp5", "-where"], env=environment, text=True)
            command += ["-I", camlp5.strip(), "camlp5o.cma"]
            environment = environment | {"HOLLIGHT_USE_MODULE": "0"}
        self._process = subprocess.Popen(command, cwd=self._folder, env=environment, **pipes)
        self.callback(self._process.wait)
        self.callback(self._process.kill)
        self._outputs, self._is_loaded = queue.SimpleQueue(), False
        threading.Thread(target=self._listen, daemon=True).start()
        self._say(f"#use {instrument.literal(str(home / 'hol.ml'))};;\n{_APART}")

    def run(self, script):
        """What the toplevel prints for it."""
        if not self._is_loaded:
            self._is_loaded = bool(self._outputs.get())
        (path := self._folder / "script.ml").write_text(f"{script}\n")
        self._say(f"apart {instrument.literal(str(path))};;\n")
        return self._outputs.get(timeout=3600)

    def _say(self, text):
        self._process.stdin.write(text.encode())
        self._process.stdin.flush()

    def _listen(self):
        lines = []
        for line in self._process.stdout:
            if line.strip() == _END.encode():
                self._outputs.put(b"".join(lines).decode(errors="replace"))
                lines.clear()
            else:
                lines.append(line)
        self._outputs.put(b"".join(lines).decode(errors="replace"))
