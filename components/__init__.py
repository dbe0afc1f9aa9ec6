"""Training and judging a model, as TFX components."""
