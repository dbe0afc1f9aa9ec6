preset: paper-deeper
round: {core: true, training_steps: 10000, learning_rate: 0.0001}
exploration: {jitter: [0, 0]}
validation: {time_limit: 300}
nightly: {time_limit: 300}
# The side model has the same shape as the model.
side_model:
  encoder: wavenet
  width: 128
  blocks: 4
  layers: 5
  dropout: 0.3
  share_encoder: false
  tactic_dependent: false
  evidence: false
