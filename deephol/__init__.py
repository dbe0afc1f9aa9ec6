"""DeepHOL, the prover. docs/api.md is the manual. Importing it does not import TensorFlow."""

from deephol.base import Action, Advisor, Policy, Task, task_for
from deephol.config import SearchConfig
from deephol.search.proof_search import find_proof

__all__ = ["Action", "Advisor", "Policy", "SearchConfig", "Task", "find_proof", "task_for"]
