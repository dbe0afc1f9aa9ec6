"""Exploration for the loop's searches: premises chosen by tf-idf, and noise on the weights."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from deephol.base import Prediction, Proposal
from deephol.premise_uses import Use


def interleaved(learned: Prediction, similar: Prediction, share: float) -> Prediction:
    """Mixes premises of `similar` into `learned`, as about `share` of the best for every use.

    Each gets the probabilities of the learned premise whose rank it is to take.
    """
    if not len(learned.premises):
        return learned
    order = np.argsort(-similar.similarity)
    ranks = (np.arange(1, len(order) + 1) * (1 - share) / share).astype(int)
    order, ranks = order[ranks < len(learned.premises)], ranks[ranks < len(learned.premises)]
    borrowed = -np.sort(-learned.uses, axis=0)[ranks]
    borrowed[:, Use.FLIPPED] = 0
    premises, first, places = np.unique(
        np.concatenate([learned.premises, similar.premises[order]]),
        return_index=True,
        return_inverse=True,
    )
    uses = np.zeros((len(premises), len(Use)), np.float32)
    np.maximum.at(uses, places, np.concatenate([learned.uses, borrowed]))
    similarity = np.concatenate([learned.similarity, similar.similarity[order]])[first]
    effort = learned.effort + similar.effort
    return replace(learned, effort=effort, premises=premises, uses=uses, similarity=similarity)


def jittered(proposals: Sequence[Proposal], spread: float, rng: random.Random) -> list[Proposal]:
    """Multiplies each weight by log-normal noise, and sorts by the new weights."""
    found = []
    for proposal in proposals:
        weight = proposal.action.weight * math.exp(rng.gauss(0, spread))
        found.append(proposal._replace(action=proposal.action._replace(weight=weight)))
    return sorted(found, key=lambda proposal: -proposal.action.weight)
