"""Training and judging a model, as TFX components."""

__all__: list[str] = []
