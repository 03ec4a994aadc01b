"""The section `labels`, for items with several."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, model_validator

from sentinel_cli.config.dataset import CampaignData, Columns, Separator
from sentinel_cli.config.fields import KeyProblem, Names

# A label that sets one key of such a group takes none of that group from `dataset`.
OUTPUT_KEYS = {"prediction", "prelabel", "probabilities", "confidence", "confidence_scale", "uncertainty"}
KIND_KEYS = {"classes", "range", "positive", "label_type", "not_applicable", "separator"}
LABEL_KEYS = OUTPUT_KEYS | KIND_KEYS | {"assumed_error_rate", "label_is", "trust_labels", "hints", "recode", "missing"}


class LabelConfig(Columns):
    """One of an item's labels. It takes the keys of `dataset` that are about a label."""

    not_applicable: Names = Field([], description="Labels which say that the question does not apply.")
    separator: Separator | None = Field(None, description="A cell lists several of the `classes`, with this between.")
    gold: Annotated[list[str], Field(min_length=2)] | str | None = Field(
        None, description="Its column of true labels, or one for each rater; by default the label's name."
    )

    @classmethod
    def key_names(cls) -> list[str]:
        return [name for name in super().key_names() if name in LABEL_KEYS or name == "gold"]

    @model_validator(mode="after")
    def _only_label_keys(self) -> Self:
        for name in sorted(self.model_fields_set - set(self.key_names())):
            raise KeyProblem(name, "it is about the whole file; move it under dataset")
        return self

    def over(self, data: CampaignData) -> CampaignData:
        """The `dataset` section as this label sees it."""
        own: dict[str, Any] = self.model_dump(exclude_unset=True, exclude={"gold"})
        replaced = OUTPUT_KEYS if own.keys() & {"prediction", "prelabel", "probabilities"} else set()
        replaced = replaced | (KIND_KEYS if own.keys() & {"classes", "range", "positive", "label_type"} else set())
        own |= {name: getattr(data, name) | getattr(self, name) for name in ("recode", "missing")}
        try:
            return CampaignData.model_validate(data.model_dump(exclude_unset=True, exclude=replaced) | own)
        except ValidationError as failure:
            cause = failure.errors()[0].get("ctx", {}).get("error")
            raise KeyProblem(getattr(cause, "key", "dataset"), str(cause or failure.errors()[0]["msg"])) from None
