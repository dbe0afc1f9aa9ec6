#!/bin/sh
# Writes COMMIT.tar.gz beside this file: a corpus, an evaluation with its results file, and a work
# directory with its models, as that release stores them. The run has one round complete and the
# next cut short.
#
#     unshare --map-root-user --uts sh tests/released/make.sh COMMIT
set -eu
here=$(cd "$(dirname "$0")" && pwd)
home=/tmp/holist-released
hostname localhost
rm -rf $home && mkdir -p $home/source
git -C "$here/../.." archive "$1" | tar -x -C $home/source
cd $home && cp "$here/library.ml" .
export PYTHONPATH=$home/source

python -m holist corpus build library.ml --out corpus
python - <<'END'
from pathlib import Path
import hol_light
from hol_light.corpus import corpus
from hol_light.proofs import files

built = hol_light.open_corpus("corpus")
own = [entry for entry in built.entries if entry.library_tag[0] != "core"]
logs = files.encode(built.human_proofs({entry.fingerprint for entry in own}))
for path in built.proof_files():
    path.unlink()
Path("corpus/proofs/00000.proofs").write_bytes(logs)
corpus.save(built.folder, type(built.database)(name=built.database.name, theorems=own), built.manifest)
END
cat >config.yaml <<END
corpus: $home/corpus
workers: 1
model: {width: 8, hidden: 16, vocabulary_size: 200}
side_model: {encoder: graph, width: 8, hidden: 16, hops: 1, share_encoder: false}
training: {steps: 40, batch_size: 16, random_negatives: 16, learning_rate: 0.01, averaging: 0.5}
round: {theorems: 6, subgoals: 2, training_steps: 2}
validation: {theorems: 3, tolerance: 10}
END
python -m holist loop --workdir run --config config.yaml --rounds 1
python -m holist evaluate corpus --model run/rounds/001/model --sample 3 --effort 1 --out evaluation
python -m holist stage prove --workdir run --round 2
rm -r run/rounds/002/stages run/rounds/002/subgoals "$(ls run/rounds/002/proving/attempts/* | head -n 1)"
# No release reads these, and they are half of the archive.
for name in tensorboard libraries.log saved_model.pb variables pushed_model; do
  find run -name $name -prune -exec rm -r {} +
done
tar --owner=0 --group=0 -czf "$here/$1.tar.gz" config.yaml corpus evaluation run
