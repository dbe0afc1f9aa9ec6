#!/bin/sh
# Writes 63d52e1-checkpoint.tar.xz beside this file: the folder of a training that this release
# began on the corpus of 63d52e1.tar.gz, and that was killed after its checkpoint at step 20.
#
#     sh tests/released/make_checkpoint.sh
set -eu
here=$(cd "$(dirname "$0")" && pwd)
home=$(mktemp -d)
trap 'rm -r "$home"' EXIT
mkdir "$home/source"
git -C "$here/../.." archive 63d52e1 | tar -x -C "$home/source"
cd "$home" && tar -xzf "$here/63d52e1.tar.gz"
export PYTHONPATH="$home/source"

python - <<'END' || [ $? = 137 ]
import os, signal, types
import hol_light
from pipelines import config, imitation

def kill(activity, done, total):
    if activity == "Training" and done >= 21:
        os.kill(os.getpid(), signal.SIGKILL)

model = {"width": 8, "hidden": 8, "vocabulary_size": 200}
training = {"steps": 22, "checkpoint_steps": 20, "batch_size": 16, "random_negatives": 16}
training |= {"learning_rate": 0.02, "averaging": 0.5}
settings = config.Config.model_validate({"model": model, "training": training})
corpus, examples = hol_light.open_corpus("corpus"), [os.path.abspath("run/rounds/000/examples")]
imitation.imitate(types.SimpleNamespace(progress=kill), corpus, settings, "training", examples)
END
# To keep the archive small, each float keeps only its 16 highest bits.
python - <<'END'
from pathlib import Path
from holist_io.arrays import read_arrays, write_arrays

(path,) = map(str, Path("training").glob("checkpoints/*/checkpoint"))
arrays = read_arrays(path)
for array in arrays.values():
    if array.dtype == "float32":
        array.view("uint32")[...] &= 0xFFFF0000
write_arrays(path, arrays)
END
sed -i "s|$home|/tmp/holist-released|g" training/training.json
tar --owner=0 --group=0 -cJf "$here/63d52e1-checkpoint.tar.xz" training/training.json training/checkpoints
