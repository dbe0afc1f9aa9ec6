"""What training minimises."""

import numpy as np
import tensorflow as tf

from deephol.data.batches import Batch
from deephol.data.uses import Use
from deephol.measures import evidence
from deephol.training.encoders import Tensor
from deephol.training.towers import TwoTowers

_LATER_WEIGHT = 0.5
_LONG_PROOF = 128
_NEVER = -1e4

SIGNATURE = {
    **dict.fromkeys(
        ("goal_values", "goal_lengths", "premise_values", "premise_lengths", "tactic", "use"),
        tf.TensorSpec([None], tf.int32),
    ),
    **dict.fromkeys(
        ("is_earlier", "is_used", "is_flipped", "is_later"), tf.TensorSpec([None, None], tf.bool)
    ),
    "difficulty": tf.TensorSpec([None], tf.float32),
    "log_chance": tf.TensorSpec([None, None], tf.float32),
    "evidence": tf.TensorSpec([None, None, evidence.WIDTH], tf.float32),
}


def inputs(network: TwoTowers, batch: Batch) -> dict[str, Tensor]:
    found = {name: getattr(batch, name) for name in SIGNATURE if hasattr(batch, name)}
    found["goal_values"], found["goal_lengths"] = network.read(batch.steps.goals)
    found["premise_values"], found["premise_lengths"] = network.read(batch.premises)
    found["tactic"], found["use"] = (
        batch.steps.tactic.astype(np.int32),
        batch.steps.use.astype(np.int32),
    )
    found["difficulty"] = np.log2(
        np.minimum(batch.steps.steps_to_go, _LONG_PROOF), dtype=np.float32
    )
    return found


def losses(network: TwoTowers, batch: dict[str, Tensor], candidates: int) -> dict[str, Tensor]:
    """Every goal scores every premise of the batch, so all share their negatives.

    Subtracting the log of a premise's chance to be in the batch makes the scores estimates for
    the whole corpus, and not for a sample that favours popular and nearby premises.
    """
    view = network.view(batch["goal_values"], batch["goal_lengths"], training=True)
    premises = network.embed(batch["premise_values"], batch["premise_lengths"], training=True)
    weights = tf.pad(view.evidence_weights, [[0, 0], [0, evidence.WIDTH - evidence.RETRIEVAL]])
    scores = tf.matmul(view.embedding, premises, transpose_b=True)
    scores += tf.linalg.matvec(batch["evidence"], weights)
    corrected = tf.where(batch["is_earlier"], scores - batch["log_chance"], _NEVER)
    tactic = tf.nn.sparse_softmax_cross_entropy_with_logits(batch["tactic"], view.tactic_logits)

    chosen = tf.math.top_k(corrected, tf.minimum(candidates, tf.shape(scores)[1])).indices
    picked = {
        name: tf.gather(batch[name], chosen, batch_dims=1)
        for name in ("evidence", "log_chance", "is_earlier", "is_used", "is_flipped", "is_later")
    }
    logits = network.combine(view, tf.gather(premises, chosen), picked["evidence"])
    return {
        "tactic": tf.reduce_mean(tactic),
        "difficulty": 0.1 * tf.reduce_mean((view.difficulty - batch["difficulty"]) ** 2),
        "retrieval": _retrieval(batch, scores, corrected),
        "combiner": _combiner(picked, batch["use"], logits, network.settings.tactic_dependent),
    }


def _retrieval(batch: dict[str, Tensor], scores: Tensor, corrected: Tensor) -> Tensor:
    """Each premise that the proof uses competes with all that it does not."""
    used, later = (tf.cast(batch[name], tf.float32) for name in ("is_used", "is_later"))
    negatives = tf.reduce_logsumexp(corrected + _NEVER * (used + later), axis=1, keepdims=True)
    weights = _damped(used) + _LATER_WEIGHT * _damped(later)
    pairs = tf.where(weights > 0)
    each = tf.nn.softplus(tf.gather_nd(negatives - scores, pairs)) * tf.gather_nd(weights, pairs)
    return tf.math.divide_no_nan(tf.reduce_sum(each), tf.reduce_sum(weights))


def _damped(marks: Tensor) -> Tensor:
    """A long list of premises counts by the square root of its length."""
    return marks * tf.math.rsqrt(tf.maximum(tf.reduce_sum(marks, axis=1, keepdims=True), 1))


def _combiner(picked: dict[str, Tensor], use: Tensor, logits: Tensor, by_use: bool) -> Tensor:
    logits -= picked["log_chance"][..., None]
    anywhere = picked["is_used"] | picked["is_later"]
    own = tf.gather(logits, use, axis=2, batch_dims=1)
    # Steps such as GEN_TAC have no premises, and teach nothing about any one use.
    takes_premises = (use != Use.OTHER)[:, None] | tf.reduce_any(picked["is_used"], 1, True)
    lessons = [(logits[..., Use.ANYWHERE], anywhere, True, _LATER_WEIGHT)]
    if by_use:
        lessons += [
            (own, picked["is_used"] & ~picked["is_flipped"], takes_premises, 1.0),
            (logits[..., Use.FLIPPED], picked["is_flipped"], (use <= Use.SIMPLIFY)[:, None], 1.0),
        ]
    total = 0.0
    for logit, label, applies, weight in lessons:
        each = tf.nn.sigmoid_cross_entropy_with_logits(tf.cast(label, tf.float32), logit)
        total += weight * tf.reduce_sum(tf.where(picked["is_earlier"] & applies, each, 0))
    return 0.25 * total / tf.cast(tf.size(use), tf.float32)
