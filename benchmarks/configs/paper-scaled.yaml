# What `benchmarks.paper_table` lays over each of the paper's presets, so that two cores can run it.
model: {max_tokens: 64}
training: {steps: 150, learning_rate: 0.001, averaging: 0.9}
search: {time_limit: 0.5, tactic_time_limit: 0.05}
round: {theorems: 150, time_limit: 0.5, training_steps: 50, learning_rate: 0.0003}
validation: {theorems: 100, time_limit: 0.5}
