"""Training the critic. critic/critic.py is the same two networks in NumPy."""

from collections.abc import Callable, Iterator
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from deephol.config import CriticConfig
from deephol.critic import critic, traits
from deephol.critic.critic import Critic
from deephol.critic.lessons import Lessons
from deephol.training.encoders import Tensor

_WIDTHS = (96, 48)
_BATCH = 1024
_USUAL_PROMISE = 0.1
# Tries that led nowhere are so many that each is drawn this much less often, and counts for more.
_FAILURES_A_DRAW = 8.0
_EFFORT_WEIGHT = 0.02


def train(lessons: Lessons, config: CriticConfig, parent: Critic | None, seed: int) -> Critic:
    chance = np.random.default_rng(seed)
    weights = dict(parent.weights) if parent else _untrained(chance)
    for name, batches, loss, count in (
        (
            "action",
            _action_batches(lessons, chance),
            _action_loss,
            len(lessons.actions) / _FAILURES_A_DRAW,
        ),
        ("subgoal", _subgoal_batches(lessons, chance), _subgoal_loss, len(lessons.subgoals)),
    ):
        names = [f"{name}.{layer}" for layer in critic.LAYERS]
        steps = int(np.clip(config.passes * count / _BATCH, *config.steps)) if count else 0
        fitted = _fit([weights[n] for n in names], batches, loss, steps, config)
        weights.update(zip(names, fitted, strict=True))
    return Critic(weights)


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
            np.zeros((traits.KINDS, first)),
            chance.normal(0, inputs**-0.5, (inputs, first)), np.zeros(first),
            chance.normal(0, first**-0.5, (first, second)), np.zeros(second),
            np.zeros((second, outputs)), np.full(outputs, usual),
        )  # fmt: skip
        weights |= {
            f"{name}.{n}": layer.astype("f") for n, layer in zip(critic.LAYERS, layers, strict=True)
        }
    return weights


def _fit(
    start: list[Any],
    batches: Iterator[tuple[Any, ...]],
    loss: Callable[..., Tensor],
    steps: int,
    config: CriticConfig,
) -> list[Any]:
    layers = list(map(tf.Variable, start))
    rate = keras.optimizers.schedules.CosineDecay(config.learning_rate, max(steps, 1), 0.03)
    optimizer = keras.optimizers.AdamW(rate, config.weight_decay)
    optimizer.build(layers)

    @tf.function(jit_compile=True)  # type: ignore[untyped-decorator]
    def learn(kinds: Tensor, inputs: Tensor, *targets: Tensor) -> None:
        embeddings, first, bias, second, second_bias, last, last_bias = layers
        with tf.GradientTape() as tape:
            state = tf.nn.relu(
                inputs @ first + tf.reduce_sum(tf.gather(embeddings, kinds), 1) + bias
            )
            state = tf.nn.relu(state @ second + second_bias)
            total = tf.reduce_mean(loss(state @ last + last_bias, inputs, *targets))
        optimizer.apply(list(map(tf.convert_to_tensor, tape.gradient(total, layers))), layers)

    for _, batch in zip(range(steps), batches, strict=False):
        learn(*batch)
    return [layer.numpy() for layer in layers]


def _action_inputs(lessons: Lessons, actions: Any) -> Any:
    return np.hstack(
        [actions["traits"], lessons.goals["traits"][actions["goal"]]], dtype=np.float32
    )


def _action_batches(lessons: Lessons, chance: np.random.Generator) -> Iterator[tuple[Any, ...]]:
    counts_for = np.where(lessons.actions["led_to_proof"], 1, _FAILURES_A_DRAW).astype(np.float32)
    bounds = np.cumsum(1 / counts_for, dtype=np.float64)
    while True:
        rows = np.searchsorted(bounds, chance.random(_BATCH) * bounds[-1])
        drawn = lessons.actions[rows]
        targets = drawn["led_to_proof"].astype(np.float32), drawn["effort"].copy(), counts_for[rows]
        yield drawn["kinds"].astype(np.int32), _action_inputs(lessons, drawn), *targets


def _action_loss(
    outputs: Tensor, inputs: Tensor, led: Tensor, effort: Tensor, counts_for: Tensor
) -> Tensor:
    logit, log_effort = tf.unstack(outputs + 4 * inputs[:, :2], axis=1)
    # The gamma distribution's loss, which is least at the mean.
    miss = tf.math.log(effort + 1e-4) - log_effort
    surprise = tf.where(miss < 3, tf.exp(tf.minimum(miss, 3)), np.exp(3) * (miss - 2)) - miss
    return counts_for * (
        tf.nn.sigmoid_cross_entropy_with_logits(led, logit) + _EFFORT_WEIGHT * surprise
    )


def _subgoal_batches(lessons: Lessons, chance: np.random.Generator) -> Iterator[tuple[Any, ...]]:
    while True:
        drawn = lessons.subgoals[chance.integers(len(lessons.subgoals), size=_BATCH)]
        actions = lessons.actions[drawn["action"]]
        # A subgoal must also be judged before the model has looked at it.
        seen = lessons.goals["traits"][drawn["goal"]] * (chance.random((_BATCH, 1)) < 0.5)
        inputs = np.hstack(
            [_action_inputs(lessons, actions), drawn["traits"], seen], dtype=np.float32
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
    return tf.reduce_sum(tf.exp(outputs) * exposures - proved * outputs, axis=1)
