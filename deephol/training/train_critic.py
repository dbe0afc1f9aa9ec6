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
_INITIAL_HAZARD = 0.1
# Failed tries are so many that each is drawn this much less often, and weighs this much more.
_FAILURES_A_DRAW = 8.0
_EFFORT_WEIGHT = 0.02
_Batches = Iterator[tuple[Any, ...]]


def train(traces: SearchTraces, config: CriticConfig, parent: Critic | None, seed: int) -> Critic:
    """Trains each of the two networks that has data, starting from the parent's weights."""
    for_weights, for_actions, for_subgoals = np.random.default_rng(seed).spawn(3)
    weights = dict(parent.weights) if parent else _untrained(for_weights)
    action_draws = len(traces.actions) / _FAILURES_A_DRAW
    for name, count, batches, loss in (
        ("action", action_draws, _action_batches(traces, for_actions), _action_loss),
        ("subgoal", len(traces.subgoals), _subgoal_batches(traces, for_subgoals), _subgoal_loss),
    ):
        steps = int(np.clip(config.passes * count / _BATCH, *config.steps))
        if count and steps:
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


def _untrained(rng: np.random.Generator) -> dict[str, Any]:
    """Initial weights, which agree with the rules about actions and find all subgoals alike."""
    weights, (first, second) = {}, _WIDTHS
    for name, inputs, output_bias in (
        ("action", critic.ACTION_INPUTS, np.zeros(2)),
        ("subgoal", critic.SUBGOAL_INPUTS, np.log([_INITIAL_HAZARD] * (len(critic.STAGES) + 1))),
    ):
        layers = (
            np.zeros((critic_features.KINDS, first)),
            rng.normal(0, inputs**-0.5, (inputs, first)), np.zeros(first),
            rng.normal(0, first**-0.5, (first, second)), np.zeros(second),
            np.zeros((second, len(output_bias))), output_bias,
        )  # fmt: skip
        for layer, values in zip(critic.LAYERS, layers, strict=True):
            weights[f"{name}.{layer}"] = values.astype(np.float32)
    return weights


def _action_inputs(traces: SearchTraces, actions: Any) -> Any:
    goals = traces.goals["features"][actions["goal"]]
    return np.hstack([actions["features"], goals], dtype=np.float32)


def _action_batches(traces: SearchTraces, rng: np.random.Generator) -> _Batches:
    importance = np.where(traces.actions["led_to_proof"], 1, _FAILURES_A_DRAW).astype(np.float32)
    bounds = np.cumsum(1 / importance, dtype=np.float64)
    while True:
        rows = np.searchsorted(bounds, rng.random(_BATCH) * bounds[-1])
        drawn = traces.actions[rows]
        targets = drawn["led_to_proof"].astype(np.float32), drawn["effort"].copy(), importance[rows]
        yield drawn["kinds"].astype(np.int32), _action_inputs(traces, drawn), *targets


def _action_loss(
    outputs: Tensor, inputs: Tensor, led_to_proof: Tensor, effort: Tensor, importance: Tensor
) -> Tensor:
    logit, log_effort = ops.unstack(outputs + 4 * inputs[:, :2], axis=1)
    # The gamma distribution's loss, which is least at the mean. It is linear for a large miss.
    miss = ops.log(effort + 1e-4) - log_effort
    gamma = ops.where(miss < 3, ops.exp(ops.minimum(miss, 3)), math.exp(3) * (miss - 2)) - miss
    cross_entropy = ops.binary_crossentropy(led_to_proof, logit, from_logits=True)
    return importance * (cross_entropy + _EFFORT_WEIGHT * gamma)


def _subgoal_batches(traces: SearchTraces, rng: np.random.Generator) -> _Batches:
    while True:
        drawn = traces.subgoals[rng.integers(len(traces.subgoals), size=_BATCH)]
        actions = traces.actions[drawn["action"]]
        # A subgoal must also be judged before the model has looked at it.
        seen = traces.goals["features"][drawn["goal"]] * (rng.random((_BATCH, 1)) < 0.5)
        inputs = np.hstack([_action_inputs(traces, actions), drawn["features"], seen], dtype="f")
        stages = np.searchsorted(critic.STAGES, drawn["effort"], "right")[:, None]
        proved = (stages == np.arange(len(critic.STAGES) + 1)) & drawn["is_proved"][:, None]
        targets = proved.astype(np.float32), critic.exposures(drawn["effort"])
        yield actions["kinds"].astype(np.int32), inputs, *targets


def _subgoal_loss(outputs: Tensor, inputs: Tensor, proved: Tensor, exposures: Tensor) -> Tensor:
    """The loss of a piecewise constant hazard. An open goal is censored at the effort it had."""
    return ops.sum(ops.exp(outputs) * exposures - proved * outputs, axis=1)
