"""The policies that can be asked for by name."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deephol.base import Action, Advisor, Expansion, Policy, Predictor, Proposal, Task
from deephol.config import NO_EXPLORATION, ExplorationConfig, SearchConfig
from deephol.models import known_proofs
from deephol.models.known_proofs import KnownProofs
from deephol.models.premise_ranker import Ranker
from deephol.models.store import Model
from deephol.policies.model_policy import ModelPolicy
from deephol.policies.own_predictor import OwnPredictor
from deephol.policies.tf_idf import TfIdf
from deephol.premise_uses import Use
from deephol.rules.resources import CorpusResources
from hol_light import BadInputError, Corpus, Premise, Tactic
from hol_light.assistant.local import LocalAssistant
from hol_light.corpus import protocols
from hol_light.corpus.protocols import Protocol
from holist_io import user_code

WITH_MODEL = ("model", "meson-with-premises")
WITHOUT_MODEL = ("meson", "tf-idf")
_MESON_PREMISES = 8


def make(
    name: str,
    corpus: Corpus,
    hol: LocalAssistant,
    model: Model | None,
    config: SearchConfig,
    seed: int,
    exploration: ExplorationConfig = NO_EXPLORATION,
    protocol: Protocol = "holist",
) -> Policy:
    """Makes a policy. `name` is one of ours, or MODULE:FUNCTION, from a corpus to a policy or to a
    predictor."""
    usable, known = protocols.usable(corpus, protocol), None
    predictor: Predictor
    if name == "meson":
        return lambda task: lambda goal: _meson((), config)
    if name == "tf-idf":
        predictor = TfIdf(corpus, usable)
    elif name in WITH_MODEL:
        assert model is not None
        known = known_proofs.on_the_spot(model, corpus) if protocol == "user" else None
        predictor = predictor_of(model, corpus, usable, known)
    elif hasattr(own := _made(name, corpus), "predict"):
        predictor = OwnPredictor(own, corpus, usable)
    else:
        return own  # type: ignore[no-any-return]

    def meson_with_premises(task: Task) -> Advisor:
        (prediction,) = predictor.predict(task, [task.goal])
        order = np.argsort(-prediction.uses[:, Use.FIRST_ORDER])[:_MESON_PREMISES]
        premises = tuple(Premise(int(prediction.premises[i])) for i in order)
        return lambda goal: _meson(premises, config)

    if name == "meson-with-premises":
        return meson_with_premises
    tf_idf = TfIdf(corpus, usable) if name != "tf-idf" and any(exploration.tf_idf) else None
    resources = CorpusResources(corpus, model, usable, known)
    return ModelPolicy(predictor, resources, hol, config, seed, exploration, tf_idf)


def predictor_of(
    model: Model, corpus: Corpus, usable: NDArray[np.bool_], known: KnownProofs | None
) -> Predictor:
    if model.predictor is None:
        return Ranker(model, corpus, usable, known)
    return OwnPredictor(_made(model.predictor, corpus, model.own_folder()), corpus, usable)


def _made(name: str, *arguments: object) -> Any:
    function = find_custom(name)
    try:
        return function(*arguments)
    except Exception as error:
        raise user_code.failure(f"cannot make the policy {name}", error) from error


def is_own(name: str) -> bool:
    """Says whether the policy is a user's own."""
    return ":" in name


def find_custom(name: str) -> Callable[..., Any]:
    known = ", ".join((*WITH_MODEL, *WITHOUT_MODEL))
    if not is_own(name):
        raise BadInputError(f"no policy {name!r}; there are {known}, and MODULE:FUNCTION")
    return user_code.find(name, "policy")


def _meson(premises: tuple[Premise, ...], config: SearchConfig) -> Expansion:
    action = Action(Tactic("ASM_MESON_TAC", (premises,)), seconds=config.amount)
    return Expansion([Proposal(action)], 0.0)
