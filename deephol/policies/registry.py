"""The policies that can be asked for by name."""

import pkgutil
import traceback
from collections.abc import Callable

import numpy as np

from deephol.base import Action, Advisor, Expansion, Policy, Proposal, Task
from deephol.config import NO_EXPLORATION, ExplorationConfig, SearchConfig
from deephol.data.premise_uses import Use
from deephol.models.premise_ranker import Ranker
from deephol.policies.model_policy import ModelPolicy
from deephol.policies.tf_idf import TfIdf
from deephol.rules.resources import CorpusResources
from hol_light import BadInputError, Corpus, Premise, Tactic
from hol_light.assistant.local import LocalAssistant
from hol_light.corpus import protocols
from hol_light.corpus.protocols import Protocol

WITH_MODEL = ("model", "meson-with-premises")
WITHOUT_MODEL = ("meson", "tf-idf")
_MESON_PREMISES = 8


def make(
    name: str,
    corpus: Corpus,
    hol: LocalAssistant,
    ranker: Ranker | None,
    config: SearchConfig,
    seed: int,
    exploration: ExplorationConfig = NO_EXPLORATION,
    protocol: Protocol = "holist",
) -> Policy:
    """Makes a policy. `name` is one of ours, or MODULE:FUNCTION, from a corpus to a policy."""
    usable = ranker.usable if ranker else protocols.usable(corpus, protocol)
    if name == "meson":
        return lambda task: lambda goal: _meson((), config)
    if name == "tf-idf":
        resources = CorpusResources(corpus, usable=usable)
        return ModelPolicy(TfIdf(corpus, usable), resources, hol, config, seed, exploration)
    if name not in WITH_MODEL:
        function = find_custom(name)
        try:
            return function(corpus)
        except Exception as error:
            raise failure(f"cannot make the policy {name}", error) from error
    assert ranker is not None
    if name == "model":
        tf_idf = TfIdf(corpus, usable) if any(exploration.tf_idf) else None
        resources = CorpusResources(corpus, ranker.model, usable, ranker.known_proofs)
        return ModelPolicy(ranker, resources, hol, config, seed, exploration, tf_idf)

    def meson_with_premises(task: Task) -> Advisor:
        prediction = ranker.predict(task.goal, ranker.setting(task))
        order = np.argsort(-prediction.uses[:, Use.FIRST_ORDER])[:_MESON_PREMISES]
        premises = tuple(Premise(int(prediction.premises[i])) for i in order)
        return lambda goal: _meson(premises, config)

    return meson_with_premises


def is_own(name: str) -> bool:
    """Says whether the policy is a user's own."""
    return ":" in name


def find_custom(name: str) -> Callable[[Corpus], Policy]:
    known = ", ".join((*WITH_MODEL, *WITHOUT_MODEL))
    if not is_own(name):
        raise BadInputError(f"no policy {name!r}; there are {known}, and MODULE:FUNCTION")
    try:
        return pkgutil.resolve_name(name)  # type: ignore[no-any-return]
    except Exception as error:
        raise failure(f"cannot import the policy {name}", error) from error


def failure(message: str, error: Exception) -> BadInputError:
    """Wraps an error in a user's code. Its traceback is a note, which the command line prints."""
    found = BadInputError(f"{message}: {type(error).__name__}: {error}")
    files = {frame.filename for frame in traceback.extract_tb(error.__traceback__)}
    if any("importlib" not in file for file in files - {__file__, pkgutil.__file__}):
        found.add_note("".join(traceback.format_exception(error)).rstrip())
    return found


def _meson(premises: tuple[Premise, ...], config: SearchConfig) -> Expansion:
    action = Action(Tactic("ASM_MESON_TAC", (premises,)), seconds=config.amount)
    return Expansion([Proposal(action)], 0.0)
