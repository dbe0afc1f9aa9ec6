"""The paper's action generator: each tactic once, the likeliest first, with its best premises."""

import numpy as np

from deephol.base import Action, Prediction
from deephol.config import ActionSet
from deephol.data.premise_uses import use_in
from hol_light import Premise, Tactic
from hol_light.syntax import tactics

_RESPELLED = {tactics.IDS[name] for name in tactics.SEARCH_SPELLINGS}
_PAPER = [name for name in tactics.PAPER if tactics.IDS[name] not in _RESPELLED]
_PAPER += tactics.SEARCH_SPELLINGS
_NO_ARGUMENT = 0.02
"""A premise that is less likely than this loses to having no further argument."""


def actions(prediction: Prediction, action_set: ActionSet, most_arguments: int) -> list[Action]:
    found = []
    for name in _PAPER + (list(tactics.EXTENDED) if action_set == "extended" else []):
        chances = prediction.uses[:, use_in(name)]
        order = np.argsort(-chances)[:most_arguments]
        premises = [Premise(int(prediction.premises[i])) for i in order]
        match tactics.SHAPES[name]:
            case "":
                tactic = Tactic(name)
            case "T" if premises:
                tactic = Tactic(name, (premises[0],))
            case "L":
                tactic = Tactic(name, (tuple(premises[: int(np.sum(chances > _NO_ARGUMENT))]),))
            case _:
                continue
        found.append(Action(tactic, prediction.chance(name)))
    return sorted(found, key=lambda action: -action.weight)
