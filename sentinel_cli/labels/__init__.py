"""What a label is: one of some classes, or a number on a scale."""

from sentinel_cli.labels.classes import Classes
from sentinel_cli.labels.kind import LabelKind
from sentinel_cli.labels.scale import Scale

__all__ = ["Classes", "LabelKind", "Scale"]
