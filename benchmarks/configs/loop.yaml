# The loop that made the shipped model. deephol/shipped/README.md has the command.
corpus: theorem_database_v1.1.zip
human_proofs: complex
inherit: [benchmarks/results/complex-training.jsonl]
control: true
seed: 2
exploration: {jitter: [0, 0.7], paper_tactics: 0.1}
training: {steps: 7000, averaging: 0.997}
round:
  theorems: 1700
  retries: 0.33
  subgoals: 150
  effort: 2
  training_steps: 800
  learning_rate: 0.0005
  pools: {human: 0.55, inherited: 0.15, fresh: 0.1, historical: 0.2}
validation: {theorems: 300, effort: 0.25, tolerance: 3}
