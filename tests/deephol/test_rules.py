"""The table of rules, and their settings."""

import json
import subprocess
import sys

import pytest

import deephol
from deephol import Action, SearchConfig, Task
from deephol.features import premise_blacklist
from deephol.models import store
from deephol.models.premise_ranker import Ranker
from deephol.policies import registry
from deephol.rules import portfolio
from deephol.rules.base import EXTENDED, Rule
from hol_light import BadInputError, Tactic
from pipelines.campaign import Campaign
from pipelines.prover import Prover


def proposals(toy, hol, statement, **settings):
    task = Task(hol.goal(statement), len(toy.entries))
    policy = registry.make("tf-idf", toy, hol, None, SearchConfig(**settings), 0)
    return policy(task)(task.goal).proposals


def test_a_new_kind_of_action_is_one_row(toy, hol, monkeypatch):
    def intuition(context, *, floor=0.5):
        yield Action(Tactic("ITAUT_TAC"), floor)

    row = Rule("intuition", intuition, EXTENDED, lambda context: "==>" in context.goal.conclusion)
    monkeypatch.setattr(portfolio, "RULES", (*portfolio.RULES, row))

    def weights(statement, **settings):
        found = proposals(toy, hol, statement, **settings)
        return [p.action.weight for p in found if p.rule == "intuition"]

    assert weights("p ==> p", rules={"intuition": {"floor": 9}}) > weights("p ==> p") > [0]
    assert weights("p ==> p", rules={"intuition": {"weight": 0}}) == []
    assert weights("p ==> p", tactics="paper") == weights("p") == []


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"scuot": {}}, r"search.rules.scuot \(did you mean scout"),
        ({"scout": {"flor": 1}}, r"search.rules.scout.flor \(did you mean floor"),
        ({"scout": {"floor": "high"}}, "search.rules.scout.floor: .*valid number"),
        ({"rewrite": {"lengths": [1, -1]}}, "search.rules.rewrite.lengths"),
    ],
)
def test_a_wrong_setting_is_named(rules, cause):
    with pytest.raises(BadInputError, match=cause):
        portfolio.settings_of(SearchConfig(rules=rules))


def test_a_campaign_records_every_setting(toy, named, tmp_path):
    config = SearchConfig(rules={"scout": {"hasty": {"16": 1}}})
    campaign = Campaign(str(tmp_path))
    campaign.start(Prover(toy.location, config), [deephol.task_for(toy, named["TWICE_ADD"])])
    recorded = campaign.record()
    assert recorded["rules"] == json.loads(json.dumps(portfolio.settings_of(config)))
    assert recorded["rules"]["scout"]["hasty"] == {"16": 1}
    assert recorded["search"]["scheduling"] == config.scheduling.model_dump()


def test_what_takes_numerals_apart_is_never_a_premise(toy, hol, named):
    excluded = {toy.entries[position].name for position in premise_blacklist.positions(toy)}
    assert {"NUMERAL", "BIT0", "BIT1", "BIT0_DEF", "BIT1_DEF", "BIT0_THM"} >= excluded - {
        "",
        "ZERO_DEF",
    }
    assert {"NUMERAL", "BIT0", "BIT1", "BIT0_DEF", "BIT1_DEF"} <= excluded
    ranker = Ranker(store.load(), toy)
    task = Task(hol.goal("!n. twice (twice n) = 4 * n + 17 - 17"), len(toy.entries))
    premises = ranker.predict_one(task.goal, ranker.setting(task)).premises
    assert not excluded & {toy[premise].name for premise in premises.tolist()} - {""}


def test_searching_imports_no_tensorflow(toy):
    script = f"""if True:
        import sys, hol_light
        from deephol.config import Budget
        from deephol.models import store
        from deephol.hammer.corpus_hammer import CorpusHammer
        import pipelines.beam.check_proofs, pipelines.beam.search_proofs
        with CorpusHammer(hol_light.open_corpus({toy.location!r}), store.load()) as hammer:
            found = hammer.solve(hammer.checker.goal("!n. n < n + 1"), Budget(effort=1))
        print(type(found).__name__, {{"tensorflow", "keras", "apache_beam"}} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "Solved set()\n"
