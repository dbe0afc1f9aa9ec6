from contextlib import closing
from functools import partial

import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AsyncVectorEnv, utils

from hol_light import BadInputError
from hol_light.gym import ProofEnvironment


@pytest.fixture(scope="module")
def environment(toy):
    with ProofEnvironment(["!p q. p /\\ q ==> q", "T /\\ 1 = 1"], toy, max_steps=3) as made:
        yield made


def test_it_passes_gymnasiums_checker(environment):
    check_env(environment, skip_render_check=True, skip_close_check=True)


def test_only_the_last_step_of_a_proof_is_rewarded(environment):
    environment.reset(options={"task": "T /\\ 1 = 1"})
    steps = [environment.step(tactic) for tactic in ("CONJ_TAC", "SIMP_TAC [ ]", "REFL_TAC")]
    assert [step[1:4] for step in steps] == [(0, False, False), (0, False, False), (1, True, False)]
    assert (steps[0][0], steps[2][0]) == ("(c (bool) T)", "")


def test_a_theorem_cannot_be_its_own_premise(environment, named):
    start, _ = environment.reset(options={"task": named["TWICE_ADD"]})
    for _ in range(3):
        goal, reward, _, is_cut_short, info = environment.step(
            f"ACCEPT_TAC THM {named['TWICE_ADD']}"
        )
        assert (goal, reward) == (start, 0)
        assert "does not come before" in info["error"]
    assert is_cut_short


@pytest.mark.parametrize("options", [{}, {"copy": False, "context": "spawn"}])
def test_environments_in_other_processes_show_each_new_goal(environment, options):
    tasks = ["T /\\ 1 = 1", "T"]
    first = tuple(environment.reset(options={"task": task})[0] for task in tasks)
    vector = AsyncVectorEnv([partial(ProofEnvironment, [task]) for task in tasks], **options)
    with closing(vector):
        goals = vector.reset(seed=0)[0]
        assert [goal[:1000] for goal in goals] == list(first)
        later, rewards, *_ = vector.step(("CONJ_TAC", "SIMP_TAC [ ]"))
        assert (tuple(later), list(rewards)) == (("(c (bool) T)", ""), [0, 1])
        if vector.copy:
            assert goals == first


def test_shared_memory_keeps_any_character_and_refuses_what_does_not_fit(environment):
    space = type(environment.observation_space)(4)
    memory = utils.create_shared_memory(space, n=2)
    texts = utils.read_from_shared_memory(space, memory, n=2)
    utils.write_to_shared_memory(space, 1, "x₁", memory)
    with pytest.raises(BadInputError, match="shared_memory=False"):
        utils.write_to_shared_memory(space, 0, "xx₁", memory)
    assert list(texts) == ["", "x₁"]
