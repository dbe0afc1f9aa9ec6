"""The losses, against values worked out by hand."""

import math

import numpy as np
import pytest
from keras import ops

from deephol.data.premise_uses import Use
from deephol.training import losses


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
    picked["log_chance"] = ops.full((1, 3), -1.0)
    found = losses.combiner(picked, ops.array([int(use)]), ops.zeros((1, 3, len(Use))), by_use)
    anywhere = 0.5 * (softplus(-1) + softplus(1))
    assert float(found) == pytest.approx(0.25 * (anywhere + expected), rel=1e-5)
