"""What `estimate` was asked, checked. None of this is exported."""

from collections.abc import Mapping, Sequence
from typing import Any

from sentinel_cli.config.document import Document, parse_document
from sentinel_cli.config.estimand import EstimateOptions, QuestionConfig
from sentinel_cli.config.load import validate
from sentinel_cli.errors import InputError


def estimate_options(
    level: float | None, ask: Mapping[str, Any] | str | None, by: str | Sequence[str] | None, simultaneous: bool
) -> EstimateOptions:
    if level is not None and not 0.5 <= level <= 0.9999:
        raise InputError(f"The level must lie between 0.5 and 0.9999, not {level:g}. For 95%, write 0.95.")
    by = tuple(filter(None, [by] if isinstance(by, str) else by or ()))
    if ask is None:
        return EstimateOptions(level, None, by, simultaneous)
    if not isinstance(ask, str):
        return EstimateOptions(level, validate(QuestionConfig, Document("`ask`", dict(ask)), {}), by, simultaneous)
    text = f"kind: {ask}" if ask.strip().isidentifier() else ask
    return EstimateOptions(level, validate(QuestionConfig, parse_document(text, "--ask"), {}), by, simultaneous)
