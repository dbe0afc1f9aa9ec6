"""The rules under a search's settings, and the actions that they propose together."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pydantic

from deephol.base import Action, Proposal
from deephol.config import SearchConfig
from deephol.rules.base import RuleContext
from deephol.rules.table import REMOVED, RULES
from hol_light import BadInputError

_Weighted = tuple[float, Proposal, str, int]
"""A weight, the proposal that has it, its rule's id, and its rank in that rule."""


def settings_of(config: SearchConfig) -> dict[str, dict[str, Any]]:
    """Returns every rule's settings: its defaults, with the changes in `config`."""
    settings = {rule.id: dict(rule.settings) for rule in RULES}
    for name, changes in config.rules.items():
        if name in REMOVED:
            raise BadInputError(f"the rule {name} has been removed; delete search.rules.{name}")
        _require_known(name, settings, "search.rules")
        for key, value in changes.items():
            _require_known(key, settings[name], f"search.rules.{name}")
            settings[name][key] = _validated(
                settings[name][key], value, f"search.rules.{name}.{key}"
            )
    return settings


class Portfolio:
    def __init__(self, config: SearchConfig) -> None:
        settings, self._ease = settings_of(config), config.scheduling.ease
        self._discount = config.scheduling.library_in_arithmetic
        rows = [(rule, settings[rule.id].pop("weight"), settings[rule.id]) for rule in RULES]
        self._rules = [(rule, weight, rest) for rule, weight, rest in rows if weight > 0]

    def proposals(self, context: RuleContext) -> list[Proposal]:
        """Returns the goal's actions, each once and the heaviest first. Their weights are scaled
        to a sum that is higher for a goal which the model finds easier."""
        best: dict[object, _Weighted] = {}
        for row in self._weighted(context):
            weight, proposal, _, _ = row
            key = proposal.strategy or (proposal.action.tactic, proposal.action.after)
            if weight > (best[key][0] if key in best else 0):
                best[key] = row
        ordered = sorted(best.values(), key=lambda row: -row[0])
        total = sum(row[0] for row in ordered)
        scale = 2 ** (-self._ease * context.prediction.difficulty) / (total or 1)
        found = []
        for weight, (old, _, strategy, negatives, _), rule, rank in ordered:
            action = Action(old.tactic, scale * weight, old.seconds, old.cost, old.after)
            found.append(Proposal(action, rule, strategy, negatives, rank))
        return found

    def _weighted(self, context: RuleContext) -> Iterator[_Weighted]:
        discount = self._discount if context.is_extended and context.is_arithmetical else 1
        for rule, rule_weight, settings in self._rules:
            if context.action_set in rule.action_sets and rule.applies(context):
                factor = rule_weight * (discount if rule.needs_library else 1)
                for rank, found in enumerate(rule.propose(context, **settings)):
                    proposal = Proposal(found) if isinstance(found, Action) else found
                    yield proposal.action.weight * factor, proposal, rule.id, rank


def _require_known(name: str, known: Collection[str], place: str) -> None:
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
        raise BadInputError(f"unknown key {place}.{name} ({hint})")


def _validated(default: Any, value: Any, place: str) -> Any:
    try:
        return pydantic.TypeAdapter(_type_of(default)).validate_python(value)
    except pydantic.ValidationError as error:
        raise BadInputError(f"{place}: {error.errors()[0]['msg']}") from error


def _type_of(default: Any) -> Any:
    if isinstance(default, Mapping):
        key, value = map(_type_of, next(iter(default.items())))
        return dict[key, value]  # type: ignore[valid-type]
    if isinstance(default, tuple):
        return tuple[_type_of(default[0]), ...]  # type: ignore[misc]
    numbers = {int: pydantic.NonNegativeInt, float: pydantic.NonNegativeFloat}
    return numbers.get(type(default), type(default))
