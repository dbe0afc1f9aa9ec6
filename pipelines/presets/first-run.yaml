# The first model imitates the core alone. Of the rest, the loop gets only the statements.
human_libraries: [core]
training: {steps: 200}
round:
  effort: 0.15
  training_steps: 120
  pools: {human: 0.3, fresh: 0.6, historical: 0.1}
validation: {effort: 0.05}
