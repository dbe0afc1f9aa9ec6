# The paper's WaveNet, trained by imitation, and its breadth-first search.
model:
  encoder: wavenet
  width: 128
  blocks: 2
  layers: 4
  dropout: 0.3
  share_encoder: false
  tactic_dependent: false
  evidence: false
training:
  steps: 1000000
  batch_size: 16
  random_negatives: 16
  nearby_negatives: 0
  learning_rate: 0.0001
  decay_rate: 0.98
  decay_steps: 100000
  weight_decay: 0
  averaging: 0.9999
search: {algorithm: breadth_first, tactics: paper, time_limit: 300, max_goals: 100}
round: {theorems: 2000, time_limit: 300, sampling: uniform}
