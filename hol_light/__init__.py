"""HOL Light as an environment for learning to prove theorems. docs/api.md is the manual."""

from hol_light.assistant.client import connect
from hol_light.assistant.interface import (
    Applied,
    Crashed,
    Failed,
    Invalid,
    Outcome,
    ProofAssistant,
    TimedOut,
    Verdict,
)
from hol_light.assistant.local import start
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.reader import open_corpus
from hol_light.loaded.attempts import PrintedGoal, TextError
from hol_light.loaded.library import LoadedLibrary, load
from hol_light.loaded.remote import connect_library
from hol_light.loaded.states import ProofState
from hol_light.loaded.verification import verify
from hol_light.protos.proof_assistant_pb2 import Theorem
from hol_light.syntax.goals import Goal, fingerprint
from hol_light.syntax.normal_form import normalise
from hol_light.syntax.tactics import Assumption, Premise, Tactic
from holist_io.errors import BadInputError, SetupError

__all__ = [
    "Applied",
    "Assumption",
    "BadInputError",
    "Corpus",
    "Crashed",
    "Failed",
    "Goal",
    "Invalid",
    "LoadedLibrary",
    "Outcome",
    "Premise",
    "PrintedGoal",
    "ProofAssistant",
    "ProofState",
    "SetupError",
    "Tactic",
    "TextError",
    "Theorem",
    "TimedOut",
    "Verdict",
    "connect",
    "connect_library",
    "fingerprint",
    "load",
    "normalise",
    "open_corpus",
    "start",
    "verify",
]
