# The paper's base network, on the first 256 tokens.
model: {encoder: wavenet, width: 128, blocks: 2, layers: 4, max_tokens: 256}
training: {steps: 7000, learning_rate: 0.001, averaging: 0.997, checkpoint_steps: 2000, mixed_precision: true}
