# The loop that made the shipped model. deephol/shipped/README.md has the commands.
corpus: theorem_database_v1.1.zip
human_proofs: complex
control: true
exploration: {jitter: [0, 0.7], paper_tactics: 0.2}
training: {steps: 9000, steps_a_theorem: 200, averaging: 0.997}
round:
  theorems: 2000
  subgoals: 400
  effort: 1
  training_steps: 600
  learning_rate: 0.0005
  pools: {human: 0.7, fresh: 0.12, historical: 0.18}
validation: {theorems: 400, effort: 0.5}
