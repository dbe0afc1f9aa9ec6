# PYTHONPATH=examples holist loop --workdir DIR --config examples/own_model.yaml
own_model:
  predictor: own_model:NaiveBayes
  learner: own_model:learn
  settings: {memory: 0.5}
round: {theorems: 200}
validation: {theorems: 100}
