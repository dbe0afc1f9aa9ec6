"""DeepHOL, the prover. docs/api.md is the manual. Importing it does not import TensorFlow."""

from deephol.base import Action, Advisor, Policy, Prediction, Predictor, Task, TextProblem, task_for
from deephol.config import SearchConfig
from deephol.data.examples import Example
from deephol.data.tfrecords import read_folder as read_examples
from deephol.learner import Learner, LearnerInputs
from deephol.search.proof_search import find_proof

__all__ = [
    "Action", "Advisor", "Example", "Learner", "LearnerInputs", "Policy", "Prediction", "Predictor",
    "SearchConfig", "Task", "TextProblem", "find_proof", "read_examples", "task_for",
]  # fmt: skip
