# Twelve hops, as in Paliwal et al. 2019.
model: {encoder: graph, width: 128, hops: 12, max_tokens: 400}
training: {steps: 7000, learning_rate: 0.001, averaging: 0.997, checkpoint_steps: 2000, mixed_precision: true}
