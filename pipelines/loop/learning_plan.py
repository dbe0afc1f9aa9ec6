"""What a round's `learn` stage does, as plain values. TFX and the direct way both follow it."""

from dataclasses import dataclass

from components.training import TrainerSettings
from pipelines.campaign import Campaign
from pipelines.loop.validation import ValidationPlan
from pipelines.loop.work_directory import Round


@dataclass(frozen=True)
class LearningPlan:
    round: Round
    new_examples: str | None
    """The round's own folder of examples, which is checked first. Round 0 has none."""
    previous_examples: str | None
    most_shift: float
    trainer: TrainerSettings
    parent: str | None
    """The folder of the model to start from."""
    validation: ValidationPlan
    rivals: tuple[Campaign, Campaign] | None
    """The validations of the last prover and of the best one, which the new model has to match."""
    tolerance: float

    @property
    def rival_folders(self) -> tuple[str | None, str | None]:
        return (self.rivals[0].folder, self.rivals[1].folder) if self.rivals else (None, None)
