# The three encoders, sized for one GPU. `holist train CORPUS --config FILE --out DIR` trains each.
training: {steps: 7000, averaging: 0.997, checkpoint_steps: 2000, mixed_precision: true}
