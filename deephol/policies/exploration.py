"""Ways for a round's searches to stray from what the model likes best."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from deephol.base import Action, Prediction, Proposal
from deephol.data.premise_uses import Use


def interleaved(learned: Prediction, similar: Prediction, share: float) -> Prediction:
    """`learned`, with premises of `similar` making up about `share` of the best for every use.

    The k-th most similar premise gets the chances of the learned one whose rank it is to take.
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


def jittered(proposals: Sequence[Proposal], spread: float, chance: random.Random) -> list[Proposal]:
    def shaken(action: Action) -> Action:
        return action._replace(weight=action.weight * math.exp(chance.gauss(0, spread)))

    found = (proposal._replace(action=shaken(proposal.action)) for proposal in proposals)
    return sorted(found, key=lambda proposal: -proposal.action.weight)
