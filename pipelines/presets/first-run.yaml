# The first model imitates the core alone. Of group theory, the loop gets only the statements.
corpus: Library/grouptheory.ml
human_libraries: [core]
training: {steps: 200}
round:
  theorems: 600
  effort: 0.15
  training_steps: 120
  pools: {human: 0.3, fresh: 0.6, historical: 0.1}
validation: {effort: 0.05}
