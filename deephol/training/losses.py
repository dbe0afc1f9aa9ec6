"""The two towers' losses: for the tactic, the difficulty, retrieval and the combiner."""

from collections.abc import Mapping

from keras import ops

from deephol.features import evidence
from deephol.premise_uses import Use
from deephol.training.encoders import Tensor
from deephol.training.two_towers import TwoTowers

_LATER_WEIGHT = 0.5
_MASKED = -1e4

Batch = Mapping[str, Tensor]
"""The arrays that batches.py draws, by name."""


def losses(network: TwoTowers, batch: Batch, candidates: int) -> dict[str, Tensor]:
    """Computes each loss. Every goal scores every premise of the batch, so they share negatives.

    Subtracting the log of a premise's probability of being in the batch makes the scores estimates
    for the whole corpus, and not for a sample that favours popular and nearby premises.
    """
    view = network.view(batch["goal_values"], batch["goal_lengths"], training=True)
    premises = network.embed(batch["premise_values"], batch["premise_lengths"], training=True)
    scores = ops.matmul(view.embedding, ops.transpose(premises))
    for measure in range(evidence.RETRIEVAL):
        scores += view.evidence_weights[:, measure, None] * batch["evidence"][measure]
    corrected = ops.where(batch["is_earlier"], scores - batch["log_inclusion"], _MASKED)
    tactic = ops.sparse_categorical_crossentropy(batch["tactic"], view.tactic_logits, True)

    _, chosen = ops.top_k(ops.stop_gradient(corrected), min(candidates, scores.shape[1]))
    # To take cells of flat matrices is quicker than `take_along_axis`, which copies the evidence.
    cells = chosen + scores.shape[1] * ops.arange(scores.shape[0], dtype="int32")[:, None]
    picked = {
        name: ops.take(ops.reshape(batch[name], [-1]), cells, axis=0)
        for name in ("log_inclusion", "is_earlier", "is_used", "is_flipped", "is_later")
    }
    flat = ops.reshape(batch["evidence"], [evidence.WIDTH, -1])
    measures = ops.moveaxis(ops.take(flat, cells, axis=1), 0, -1)
    logits = network.combine(view, ops.take(premises, chosen, axis=0), measures)
    return {
        "tactic": ops.mean(tactic),
        "difficulty": 0.1 * ops.mean((view.difficulty - batch["difficulty"]) ** 2),
        "retrieval": retrieval(batch, scores, corrected),
        "combiner": combiner(picked, batch["use"], logits, network.settings.tactic_dependent),
    }


def retrieval(batch: Batch, scores: Tensor, corrected: Tensor) -> Tensor:
    """A sampled softmax in which each premise that the proof uses competes with the unused ones."""
    used, later = (ops.cast(batch[name], "float32") for name in ("is_used", "is_later"))
    negatives = ops.logsumexp(corrected + _MASKED * (used + later), axis=1, keepdims=True)
    weights = _damped(used) + _LATER_WEIGHT * _damped(later)
    return ops.sum(ops.softplus(negatives - scores) * weights) / ops.maximum(ops.sum(weights), 1e-6)


def _damped(labels: Tensor) -> Tensor:
    """Weights the labels so that a list of premises counts by the square root of its length."""
    return labels * ops.rsqrt(ops.maximum(ops.sum(labels, axis=1, keepdims=True), 1))


def combiner(picked: Batch, use: Tensor, logits: Tensor, by_use: bool) -> Tensor:
    """The binary cross-entropy of each candidate's uses, where the step gives a label for them."""
    logits = logits - picked["log_inclusion"][..., None]
    anywhere = picked["is_used"] | picked["is_later"]
    targets = [(logits[..., Use.ANYWHERE], anywhere, True, _LATER_WEIGHT)]
    if by_use:
        own = ops.sum(logits * ops.one_hot(use, len(Use))[:, None], axis=-1)
        # Steps such as GEN_TAC have no premises, and teach nothing about any one use.
        takes_premises = ops.not_equal(use, int(Use.OTHER)) | ops.any(picked["is_used"], axis=1)
        rewrites = use <= int(Use.SIMPLIFY)
        targets += [
            (own, picked["is_used"] & ~picked["is_flipped"], takes_premises[:, None], 1.0),
            (logits[..., Use.FLIPPED], picked["is_flipped"], rewrites[:, None], 1.0),
        ]
    total = 0.0
    for logit, label, applies, weight in targets:
        each = ops.binary_crossentropy(ops.cast(label, "float32"), logit, from_logits=True)
        total += weight * ops.sum(ops.where(picked["is_earlier"] & applies, each, 0))
    return 0.25 * total / use.shape[0]
