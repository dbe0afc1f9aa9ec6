"""The training loop, with its learning rate, checkpoints and curves, on any backend."""

import collections
import ctypes
import itertools
import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import keras
import numpy as np
from keras import ops
from tensorboard.summary import Writer

from deephol.config import TrainingConfig
from deephol.training import losses
from deephol.training.batches import Batches
from deephol.training.encoders import Tensor
from deephol.training.two_towers import TwoTowers
from holist_io import formats, storage
from holist_io.arrays import read_arrays, write_arrays
from holist_io.progress import Progress

_CHECKPOINT = "checkpoint.weights.h5"
_CHECKPOINT_AS_ARRAYS = "checkpoint"
_WARM_UP = 0.03
_RECENT_STEPS = 50
_M_TOP_PAD, _M_MMAP_THRESHOLD = -2, -3


class Trainer(keras.Model):  # type: ignore[misc]
    """A network with its losses and its optimiser, and how far its training has come."""

    def __init__(self, network: TwoTowers, config: TrainingConfig) -> None:
        super().__init__(autocast=False)
        self.network, self.settings = network, config
        self.step = self.add_weight((), "zeros", "int32", trainable=False, name="step")
        self.seconds = self.add_weight((), "zeros", trainable=False, name="seconds")
        self.built = True
        optimizer = keras.optimizers.AdamW(
            config.learning_rate, config.weight_decay, use_ema=True, ema_momentum=config.averaging
        )
        optimizer.build(self.trainable_variables)
        # That is XLA, except for TensorFlow on a CPU, whose own kernels are twice as quick.
        self.compile(optimizer, jit_compile="auto")

    def call(self, batch: losses.Batch) -> dict[str, Tensor]:
        return losses.losses(self.network, batch, self.settings.candidates)

    def compute_loss(self, x: Any, y: Any, y_pred: Any, *unused: Any, **options: Any) -> Tensor:
        return sum(y_pred.values())

    def compute_metrics(self, x: Any, y: Any, y_pred: Any, sample_weight: Any = None) -> Any:
        return y_pred

    def run(
        self, batches: Batches, checkpoints: str, curves: str, progress: Progress
    ) -> dict[str, Any]:
        """Trains to the end from the last checkpoint, and leaves the network with the moving
        average of its weights. Returns the figures for the model's manifest."""
        config = self.settings
        self._resume(checkpoints)
        step, seconds = int(self.step.numpy()), float(self.seconds.numpy())
        resumed_at, drawn = step, _prefetched(batches, step)
        recent = collections.deque[dict[str, float]](maxlen=_RECENT_STEPS)
        with storage.mirrored(curves) as (folder, send_curves):
            writer = Writer(folder)
            while (share := _share_done(step, seconds, config)) < 1:
                progress("Training", int(share * config.steps), config.steps)
                started, rate = time.monotonic(), learning_rate(step, share, config)
                self.optimizer.learning_rate = rate
                recent.append(self.train_on_batch(next(drawn), return_dict=True))
                step, seconds = step + 1, seconds + time.monotonic() - started
                if step % 10 == 1:
                    for name, value in {**recent[-1], "learning rate": rate}.items():
                        writer.add_scalar(name, value, step)
                if step % config.checkpoint_steps == 0:
                    self._save_checkpoint(checkpoints, step, seconds)
                    writer.flush()
                    send_curves()
            writer.close()
        progress("Training", config.steps, config.steps)
        self.optimizer.finalize_variable_values(self.trainable_variables)
        names = recent[0] if recent else ()
        means = {name: float(np.mean([parts[name] for parts in recent])) for name in names}
        return {"steps": step, "resumed_at": resumed_at, "seconds": seconds, "losses": means}

    def save_moments(self, path: str) -> None:
        write_arrays(path, {f"{i:03d}": v.numpy() for i, v in enumerate(self._moments())})

    def load_moments(self, path: str) -> None:
        """Restores the optimiser's state from the end of the parent model's training."""
        _assign(self._moments(), list(read_arrays(path).values()))
        # A moving average that is under way starts from the weights.
        averages = [v for v in self.optimizer.variables if v.name.endswith("average")]
        _assign(averages, [weight.numpy() for weight in self.trainable_variables])

    def _moments(self) -> list[keras.Variable]:
        """Adam's two moments, and the count of steps on which its correction of them depends."""
        kinds = ("iteration", "momentum", "velocity")
        return [variable for variable in self.optimizer.variables if variable.name.endswith(kinds)]

    def _save_checkpoint(self, folder: str, step: int, seconds: float) -> None:
        _assign([self.step, self.seconds], [step, seconds])
        with tempfile.TemporaryDirectory() as local:
            self.save_weights(f"{local}/{_CHECKPOINT}")
            storage.copy(f"{local}/{_CHECKPOINT}", f"{folder}/{_CHECKPOINT}")

    def _resume(self, folder: str) -> None:
        if storage.exists(path := f"{folder}/{_CHECKPOINT}"):
            with tempfile.TemporaryDirectory() as local:
                storage.copy(path, f"{local}/{_CHECKPOINT}")
                try:
                    self.load_weights(f"{local}/{_CHECKPOINT}")
                except (OSError, ValueError) as error:
                    remedy = "Delete it to train from the start"
                    raise formats.damaged(path, "Keras cannot read it", remedy) from error
        elif storage.exists(path := f"{folder}/{_CHECKPOINT_AS_ARRAYS}"):
            # Release 63d52e1 stored these in order, among the dropout layers' pairs of seeds.
            arrays = [a for a in read_arrays(path).values() if a.dtype.kind == "f" or not a.ndim]
            variables = [*self.network.weights, *self.optimizer.variables, self.step, self.seconds]
            _assign(variables, arrays)


def learning_rate(step: int, share: float, config: TrainingConfig) -> float:
    """The rate warms up, and then decays with the steps or with `share`, the part that is done."""
    # Keras's schedules would compute this on the device, which takes longer than a GPU's step.
    periods = step / config.decay_steps if config.decay_steps else share
    warm_up = np.interp(share, [0, _WARM_UP], [0.05, 1])
    return float(config.learning_rate * config.decay_rate**periods * warm_up)


def _share_done(step: int, seconds: float, config: TrainingConfig) -> float:
    return max(step / config.steps, seconds / config.max_seconds if config.max_seconds else 0)


def _prefetched(batches: Batches, first: int) -> Iterator[losses.Batch]:
    """The batches from step `first` on. Threads draw them and copy them to the device."""

    def draw(step: int) -> losses.Batch:
        return {name: ops.convert_to_tensor(array) for name, array in batches.draw(step).items()}

    _keep_freed_memory()
    threads, steps = max(len(os.sched_getaffinity(0)) // 2, 1), itertools.count(first)
    with ThreadPoolExecutor(threads) as pool:
        pending = collections.deque(pool.submit(draw, next(steps)) for _ in range(threads))
        for step in steps:
            pending.append(pool.submit(draw, step))
            yield pending.popleft().result()


def _keep_freed_memory() -> None:
    """Otherwise glibc returns a batch's 20 MB to the system, and the next batch faults them in."""
    libc = ctypes.CDLL(None)
    libc.mallopt(_M_TOP_PAD, 256 << 20)
    libc.mallopt(_M_MMAP_THRESHOLD, 32 << 20)


def _assign(variables: Sequence[keras.Variable], values: Sequence[Any]) -> None:
    for variable, value in zip(variables, values, strict=True):
        variable.assign(np.asarray(value, variable.dtype))
