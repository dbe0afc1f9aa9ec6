"""The losses, against values worked out by hand."""

import math
import types

import numpy as np
import pytest
from keras import ops

from deephol.features import evidence
from deephol.models.two_towers import GoalView
from deephol.premise_uses import Use
from deephol.training import losses, train_critic


def softplus(value):
    return math.log1p(math.exp(value))


def marks(**rows):
    return {name: ops.convert_to_tensor(np.array([row], bool)) for name, row in rows.items()}


def test_a_used_premise_competes_with_the_unused_ones_alone():
    batch = marks(is_used=[1, 1, 0, 0, 0], is_later=[0, 0, 1, 0, 0])
    scores = ops.convert_to_tensor([[2.0, 1.0, 0.0, 9.0, 9.0]])
    corrected = ops.convert_to_tensor([[5.0, 5.0, 5.0, math.log(1), math.log(3)]])
    negatives, used, later = math.log(4), 2**-0.5, 0.5
    total = used * (softplus(negatives - 2) + softplus(negatives - 1)) + later * softplus(negatives)
    found = losses.retrieval(batch, scores, corrected)
    assert float(found) == pytest.approx(total / (2 * used + later), rel=1e-5)


def test_a_batch_without_premises_has_no_retrieval_loss():
    scores = ops.ones((1, 2))
    assert float(losses.retrieval(marks(is_used=[0, 0], is_later=[0, 0]), scores, scores)) == 0


@pytest.mark.parametrize(
    ("use", "by_use", "expected"),
    [
        (Use.REWRITE, False, 0),
        # The first premise is turned round, so it is no example of plain rewriting.
        (Use.REWRITE, True, 2 * softplus(1) + softplus(-1) + softplus(1)),
        # Only rewriting and simplifying say whether to turn a premise round.
        (Use.MATCH, True, 2 * softplus(1)),
    ],
)
def test_the_combiner_learns_only_the_uses_that_a_step_tells_of(use, by_use, expected):
    picked = marks(
        is_used=[1, 0, 0], is_flipped=[1, 0, 0], is_later=[0, 0, 0], is_earlier=[1, 1, 0]
    )
    picked["log_inclusion"] = ops.full((1, 3), -1.0)
    found = losses.combiner(picked, ops.array([int(use)]), ops.zeros((1, 3, len(Use))), by_use)
    anywhere = 0.5 * (softplus(-1) + softplus(1))
    assert float(found) == pytest.approx(0.25 * (anywhere + expected), rel=1e-5)


def test_all_four_losses_of_a_batch():
    """There is one goal. Its proof uses the first premise, and the third comes too late for it."""
    view = GoalView(
        tactic_logits=ops.log(ops.array([[1.0, 3.0]])),
        difficulty=ops.array([5.0]),
        embedding=ops.array([[2.0]]),
        evidence_weights=ops.full((1, evidence.RETRIEVAL), 0.5),
        context=None,
    )
    network = types.SimpleNamespace(
        settings=types.SimpleNamespace(tactic_dependent=False),
        view=lambda *rows, training: view,
        embed=lambda *rows, training: ops.array([[1.0], [0.5], [9.0]]),
        combine=lambda view, premises, measures: ops.tile(premises, [1, 1, len(Use)]),
    )
    measures = np.zeros((evidence.WIDTH, 1, 3), np.float32)
    measures[0, 0, 0], measures[evidence.RETRIEVAL :] = 2, 7  # Retrieval does not see the sevens.
    batch = marks(is_earlier=[1, 1, 0], is_used=[1, 0, 0], is_flipped=[0] * 3, is_later=[0] * 3)
    batch |= dict.fromkeys(("goal_values", "goal_lengths", "premise_values", "premise_lengths"))
    batch |= {"tactic": ops.array([1]), "use": ops.array([0]), "difficulty": ops.array([2.0])}
    batch |= {"evidence": ops.array(measures), "log_inclusion": ops.array([[0.0, -1.0, 0.0]])}
    found = {name: float(loss) for name, loss in losses.losses(network, batch, 2).items()}
    expected = {
        "tactic": -math.log(3 / 4),
        "difficulty": 0.1 * (5 - 2) ** 2,
        # The used premise scores 2 * 1 + 0.5 * 2, and its rival 2 * 0.5 + 1 after correction.
        "retrieval": softplus(2 - 3),
        "combiner": 0.25 * 0.5 * (softplus(-1) + softplus(0.5 + 1)),
    }
    assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("log_effort", "gamma"), [(1, 1.0), (2, math.e - 1), (6, math.exp(3) * 3 - 5)]
)
def test_the_critics_loss_for_an_action_that_failed(log_effort, gamma):
    """The rule's estimates and the outputs add up to a logit of 2 and a log effort of 1."""
    outputs, inputs = ops.array([[1.0, -1.0]]), ops.array([[0.25, 0.5, 9.0]])
    targets = (ops.array([value]) for value in (0.0, math.exp(log_effort) - 1e-4, 8.0))
    (found,) = train_critic._action_loss(outputs, inputs, *targets)
    assert float(found) == pytest.approx(8 * (softplus(2) + 0.02 * gamma), rel=1e-5)


def test_the_critics_loss_for_a_proved_subgoal_and_an_open_one():
    log_hazards, exposures = ops.log(ops.array([[2.0, 3.0]] * 2)), ops.array([[1.0, 0.5]] * 2)
    proved = ops.array([[0.0, 1.0], [0.0, 0.0]])
    found = train_critic._subgoal_loss(log_hazards, None, proved, exposures)
    assert found.numpy() == pytest.approx([3.5 - math.log(3), 3.5], rel=1e-5)
