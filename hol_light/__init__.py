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
    "Outcome",
    "Premise",
    "ProofAssistant",
    "SetupError",
    "Tactic",
    "Theorem",
    "TimedOut",
    "Verdict",
    "connect",
    "fingerprint",
    "normalise",
    "open_corpus",
    "start",
]
