import numpy as np
import pytest

from deephol import SearchConfig, Task, task_for
from deephol.config import CriticConfig
from deephol.models import critic, critic_features, search_traces
from deephol.models.search_traces import SearchTraces
from deephol.policies import registry
from deephol.search import pruning
from deephol.search.proof_search import finished_search
from deephol.training import train_critic

pytestmark = pytest.mark.slow

GOOD, BAD = (critic_features.kinds(name, "TAC", 0) for name in ("good", "bad"))


@pytest.mark.thorough
def test_it_learns_probabilities_efforts_and_hazards_that_are_known():
    rng, count = np.random.default_rng(0), 40_000
    own, goal = np.zeros(critic_features.OF_AN_ACTION), np.zeros(critic_features.OF_A_GOAL)
    below = np.zeros(critic_features.OF_A_SUBGOAL)
    own[:2] = -1
    truth = {GOOD: (0.2, 0.001, 0.5), BAD: (0.02, 0.03, 0.05)}
    kinds = [GOOD, BAD] * (count // 2)
    actions = [(0, k, own, rng.exponential(truth[k][1]), rng.random() < truth[k][0]) for k in kinds]
    # Each subgoal is given up at some effort, unless it is proved before.
    needed = [critic.OPENING * np.expm1(min(rng.exponential(1 / truth[k][2]), 20)) for k in kinds]
    given = rng.uniform(0.01, 1, count)
    subgoals = [
        (i, 0, below, min(pair), pair[0] < pair[1])
        for i, pair in enumerate(zip(needed, given, strict=True))
    ]
    trained = train_critic.train(
        SearchTraces.of([(goal,)], actions, subgoals), CriticConfig(), None, 0
    )
    both = np.array([GOOD, BAD])
    chances, efforts = trained.actions(both, np.array([own, own]), goal)
    hazards, _ = trained.subgoals(both, np.array([np.concatenate([own, goal, below, goal])] * 2))
    found = np.array([chances, efforts, hazards.mean(axis=1)]).T
    assert found == pytest.approx(np.array(list(truth.values())), rel=0.25)


@pytest.fixture(scope="module")
def searches(toy, hol, named):
    config = SearchConfig(effort=0.3)
    policy = registry.make("tf-idf", toy, hol, None, config, 0)
    half_true = "(!n. twice n = n + n) /\\ (!n. twice n = n)"
    tasks = [task_for(toy, named["HAS_A_SUBGOAL"]), Task(hol.goal(half_true), len(toy.entries))]
    return [finished_search(hol, policy, task, config) for task in tasks]


def test_a_search_teaches_whether_or_not_it_ends_in_a_proof(searches):
    proved, failed = (search.search_traces() for search in searches)
    assert proved.actions["led_to_proof"][proved.actions["goal"] == 0].any()
    assert not failed.actions["led_to_proof"][failed.actions["goal"] == 0].any()
    assert failed.actions["led_to_proof"].any() and set(failed.subgoals["is_proved"]) == {
        True,
        False,
    }
    assert 0.5 < failed.actions["effort"].sum() / searches[1].effort <= 1


def test_a_failed_search_gives_up_its_closed_subgoals(searches, hol):
    closed = pruning.closed_subgoals(searches[1].to_log(), 2)
    assert len(closed) in (1, 2)
    assert all(hol.verify(log.nodes[0].goal, list(log.proof().tactics())).sound for log in closed)


def test_traces_keep_their_references_when_joined(searches, tmp_path):
    parts = [search.search_traces() for search in searches]
    search_traces.write(str(tmp_path / "file"), [part.to_bytes() for part in parts])
    whole = search_traces.read(str(tmp_path / "file"))

    def sources(found):
        return found.goals[found.actions[found.subgoals["action"]]["goal"]].tobytes()

    assert sources(whole) == b"".join(map(sources, parts))


def with_critic(policy, given):
    def criticised(task):
        advisor, blank = policy(task), np.zeros(critic_features.OF_A_GOAL, np.float32)
        return lambda goal: advisor(goal)._replace(critic=given, critic_features=blank)

    return criticised


def test_a_search_pays_for_its_critic(toy, hol, named, searches):
    config = SearchConfig(effort=1, scheduling={"rules_share": 0.999})  # So it has no say.
    plain = registry.make("tf-idf", toy, hol, None, config, 0)
    trained = train_critic.train(searches[0].search_traces(), CriticConfig(steps=(1, 1)), None, 0)
    criticised = with_critic(plain, trained)
    task = task_for(toy, named["HAS_A_SUBGOAL"])
    without, with_one = (finished_search(hol, p, task, config) for p in (plain, criticised))
    assert with_one.to_log().proof() == without.to_log().proof() is not None
    assert without.effort < with_one.effort < 1.5 * without.effort


def test_a_wrong_critic_only_delays_a_search(toy, hol, named, searches):
    plain = registry.make("tf-idf", toy, hol, None, SearchConfig(), 0)
    weights = train_critic.train(
        searches[0].search_traces(), CriticConfig(steps=(1, 1)), None, 0
    ).weights
    despairing = critic.Critic({**weights, "subgoal.last_bias": weights["subgoal.last_bias"] - 30})
    criticised = with_critic(plain, despairing)

    def is_proved(critic_effort):
        scheduling = {"rules_share": 0, "critic_effort": critic_effort}
        config = SearchConfig(effort=0.3, scheduling=scheduling)
        task = task_for(toy, named["HAS_A_SUBGOAL"])
        return finished_search(hol, criticised, task, config).to_log().proof() is not None

    assert is_proved(critic_effort=0.01) and not is_proved(critic_effort=1)
