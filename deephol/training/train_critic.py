"""Training the critic. models/critic.py is the same two networks in NumPy."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import keras
import numpy as np
from keras import ops

from deephol.config import CriticConfig
from deephol.models import critic, critic_features
from deephol.models.critic import Critic
from deephol.models.search_traces import SearchTraces
from deephol.training.encoders import Tensor

_WIDTHS = (96, 48)
_BATCH = 1024
_USUAL_PROMISE = 0.1
# Tries that led nowhere are so many that each is drawn this much less often, and counts for more.
_FAILURES_A_DRAW = 8.0
_EFFORT_WEIGHT = 0.02


def train(
    search_traces: SearchTraces, config: CriticConfig, parent: Critic | None, seed: int
) -> Critic:
    for_weights, for_actions, for_subgoals = np.random.default_rng(seed).spawn(3)
    weights = dict(parent.weights) if parent else _untrained(for_weights)
    counts = {
        "action": len(search_traces.actions) / _FAILURES_A_DRAW,
        "subgoal": len(search_traces.subgoals),
    }
    for name, batches, loss in (
        ("action", _action_batches(search_traces, for_actions), _action_loss),
        ("subgoal", _subgoal_batches(search_traces, for_subgoals), _subgoal_loss),
    ):
        steps = int(np.clip(config.passes * counts[name] / _BATCH, *config.steps))
        if counts[name] and steps:
            network = CriticNetwork({n: weights[f"{name}.{n}"] for n in critic.LAYERS}, loss)
            rate = keras.optimizers.schedules.CosineDecay(config.learning_rate, steps, 0.03)
            network.compile(keras.optimizers.AdamW(rate, config.weight_decay), jit_compile=True)
            for batch in itertools.islice(batches, steps):
                network.train_on_batch(batch)
            weights |= {f"{name}.{weight.name}": weight.numpy() for weight in network.weights}
    return Critic(weights)


class CriticNetwork(keras.Model):  # type: ignore[misc]
    """One of the two networks. It takes a batch with its targets, and gives the mean loss."""

    def __init__(self, start: dict[str, Any], loss: Callable[..., Tensor]) -> None:
        super().__init__()
        self.loss_of_outputs = loss
        for name, value in start.items():
            self.add_weight(value.shape, "zeros", name=name).assign(value)
        self.built = True

    def call(self, batch: tuple[Tensor, ...]) -> Tensor:
        kinds, inputs, *targets = batch
        weights = {weight.name: weight.value for weight in self.weights}
        embedded = ops.sum(ops.take(weights["kinds"], kinds, axis=0), axis=1)
        state = ops.relu(inputs @ weights["first"] + embedded + weights["first_bias"])
        state = ops.relu(state @ weights["second"] + weights["second_bias"])
        outputs = state @ weights["last"] + weights["last_bias"]
        return ops.mean(self.loss_of_outputs(outputs, inputs, *targets))

    def compute_loss(self, x: Any, y: Any, y_pred: Any, *unused: Any, **options: Any) -> Tensor:
        return y_pred


def _untrained(chance: np.random.Generator) -> dict[str, Any]:
    """It agrees with the rules about actions, and finds all subgoals alike."""
    weights: dict[str, Any] = {}
    networks = (
        ("action", critic.ACTION_INPUTS, 2),
        ("subgoal", critic.SUBGOAL_INPUTS, len(critic.STAGES) + 1),
    )
    for name, inputs, outputs in networks:
        (first, second), usual = _WIDTHS, np.log(_USUAL_PROMISE) * (name == "subgoal")
        layers = (
            np.zeros((critic_features.KINDS, first)),
            chance.normal(0, inputs**-0.5, (inputs, first)), np.zeros(first),
            chance.normal(0, first**-0.5, (first, second)), np.zeros(second),
            np.zeros((second, outputs)), np.full(outputs, usual),
        )  # fmt: skip
        weights |= {
            f"{name}.{n}": layer.astype("f") for n, layer in zip(critic.LAYERS, layers, strict=True)
        }
    return weights


def _action_inputs(search_traces: SearchTraces, actions: Any) -> Any:
    return np.hstack(
        [actions["traits"], search_traces.goals["traits"][actions["goal"]]], dtype=np.float32
    )


def _action_batches(
    search_traces: SearchTraces, chance: np.random.Generator
) -> Iterator[tuple[Any, ...]]:
    counts_for = np.where(search_traces.actions["led_to_proof"], 1, _FAILURES_A_DRAW).astype(
        np.float32
    )
    bounds = np.cumsum(1 / counts_for, dtype=np.float64)
    while True:
        rows = np.searchsorted(bounds, chance.random(_BATCH) * bounds[-1])
        drawn = search_traces.actions[rows]
        targets = drawn["led_to_proof"].astype(np.float32), drawn["effort"].copy(), counts_for[rows]
        yield drawn["kinds"].astype(np.int32), _action_inputs(search_traces, drawn), *targets


def _action_loss(
    outputs: Tensor, inputs: Tensor, led: Tensor, effort: Tensor, counts_for: Tensor
) -> Tensor:
    logit, log_effort = ops.unstack(outputs + 4 * inputs[:, :2], axis=1)
    # The gamma distribution's loss, which is least at the mean.
    miss = ops.log(effort + 1e-4) - log_effort
    surprise = ops.where(miss < 3, ops.exp(ops.minimum(miss, 3)), math.exp(3) * (miss - 2)) - miss
    return counts_for * (
        ops.binary_crossentropy(led, logit, from_logits=True) + _EFFORT_WEIGHT * surprise
    )


def _subgoal_batches(
    search_traces: SearchTraces, chance: np.random.Generator
) -> Iterator[tuple[Any, ...]]:
    while True:
        drawn = search_traces.subgoals[chance.integers(len(search_traces.subgoals), size=_BATCH)]
        actions = search_traces.actions[drawn["action"]]
        # A subgoal must also be judged before the model has looked at it.
        seen = search_traces.goals["traits"][drawn["goal"]] * (chance.random((_BATCH, 1)) < 0.5)
        inputs = np.hstack(
            [_action_inputs(search_traces, actions), drawn["traits"], seen], dtype=np.float32
        )
        stages = np.searchsorted(critic.STAGES, drawn["effort"], "right")[:, None]
        proved = (stages == np.arange(len(critic.STAGES) + 1)) & drawn["is_proved"][:, None]
        yield (
            actions["kinds"].astype(np.int32),
            inputs,
            proved.astype("f"),
            critic.exposures(drawn["effort"]),
        )


def _subgoal_loss(outputs: Tensor, inputs: Tensor, proved: Tensor, exposures: Tensor) -> Tensor:
    """A goal that is still open says only that it takes more than the effort that it had."""
    return ops.sum(ops.exp(outputs) * exposures - proved * outputs, axis=1)
