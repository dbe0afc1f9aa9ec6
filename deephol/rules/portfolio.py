"""The rules under a search's settings, and the actions that they propose together."""

import difflib
from collections.abc import Collection, Mapping
from typing import Any

import pydantic

from deephol.base import Action, Proposal
from deephol.config import SearchConfig
from deephol.rules.base import RuleContext
from deephol.rules.table import REMOVED, RULES
from hol_light import BadInputError


def settings_of(config: SearchConfig) -> dict[str, dict[str, Any]]:
    """Of every rule: its own, with the changes in `config`."""
    settings = {rule.id: dict(rule.settings) for rule in RULES}
    for name, changes in config.rules.items():
        if name in REMOVED:
            raise BadInputError(f"the rule {name} has been removed; delete search.rules.{name}")
        _require_known(name, settings, "search.rules")
        for key, value in changes.items():
            _require_known(key, settings[name], f"search.rules.{name}")
            settings[name][key] = _like(settings[name][key], value, f"search.rules.{name}.{key}")
    return settings


class Portfolio:
    def __init__(self, config: SearchConfig) -> None:
        settings, self._ease = settings_of(config), config.scheduling.ease
        self._discount = config.scheduling.library_in_arithmetic
        weighed = [(rule, settings[rule.id].pop("weight"), settings[rule.id]) for rule in RULES]
        self._rules = [row for row in weighed if row[1] > 0]

    def proposals(self, context: RuleContext) -> list[Proposal]:
        """The weightiest first. The weights add up to the goal's promise, which a search compares
        with other goals'."""
        merged: dict[object, tuple[float, Proposal, str, int]] = {}
        discount = self._discount if context.is_extended and context.is_arithmetical else 1
        for rule, factor, settings in self._rules:
            if context.action_set in rule.action_sets and rule.applies(context):
                for rank, found in enumerate(rule.propose(context, **settings)):
                    proposal = Proposal(found) if isinstance(found, Action) else found
                    action = proposal.action
                    key, weight = proposal.strategy or (action.tactic, action.after), action.weight
                    weight *= factor * (discount if rule.needs_library else 1)
                    if weight > merged.get(key, (0,))[0]:
                        merged[key] = weight, proposal, rule.id, rank
        ordered = sorted(merged.values(), key=lambda row: -row[0])
        scale = 2 ** (-self._ease * context.prediction.difficulty) / (
            sum(r[0] for r in ordered) or 1
        )
        return [_weighing(scale * weight, *rest) for weight, *rest in ordered]  # type: ignore[arg-type]


def _weighing(weight: float, proposal: Proposal, rule: str, rank: int) -> Proposal:
    old = proposal.action
    action = Action(old.tactic, weight, old.seconds, old.cost, old.after)
    return Proposal(action, rule, proposal.strategy, proposal.passed_over, rank)


def _require_known(name: str, known: Collection[str], place: str) -> None:
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
        raise BadInputError(f"unknown key {place}.{name} ({hint})")


def _like(default: Any, value: Any, place: str) -> Any:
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
