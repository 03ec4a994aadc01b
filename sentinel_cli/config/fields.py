"""Field types that read values as people type them, and the base of every section."""

import re
import unicodedata
from decimal import Decimal
from pathlib import PurePath
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

FILTER = re.compile(r"(?P<column>.+?)\s*(?:(?P<test>>=|<=|==|!=|>|<|=)\s*(?P<value>.+)|\sis present)")


def _number(value: Any) -> Any:
    """Read `1e3`, `90%`, `$0.64`, `0,64` and `1_000`. `1,000` could be one or a thousand."""
    if not isinstance(value, str):
        return value
    text = re.sub(r"[\s_$€£]", "", value).replace("\u2212", "-")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ValueError(f"{value} is ambiguous. Write {text.replace(',', '')} or {text.replace(',', '.')}")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text):
        text = text.replace(",", "")
    try:
        number = Decimal(text.removesuffix("%").replace(",", "."))
        number = number / 100 if text.endswith("%") else number
        return int(number) if re.fullmatch(r"\d{1,30}", text) else float(number)
    except (ArithmeticError, ValueError):
        return value


def _filter(text: str) -> str:
    if not FILTER.fullmatch(text):
        raise ValueError("write a filter as `AGE >= 18`, `STATE == CA` or `INCOME is present`")
    return text


def _keyword(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def _path(value: Any) -> Any:
    if hasattr(value, "columns"):
        raise ValueError("it must name a file; save the data frame as CSV or Parquet first")
    return str(value).replace("\\", "/") if isinstance(value, str | PurePath) else value


def _folder_name(value: str) -> str:
    value = unicodedata.normalize("NFC", value)
    if not re.fullmatch(r"\w([\w .+-]{0,78}\w)?", value):
        raise ValueError("it names a folder, so use at most 80 letters, digits, spaces, dots and dashes")
    return value


def _ordered(value: list[float]) -> list[float]:
    if len(value) not in (1, 2) or value[0] > value[-1]:
        raise ValueError("give one number, or [low, high]")
    return value


Keyword = BeforeValidator(_keyword)
Listed = BeforeValidator(_listed)
Ordered = AfterValidator(_ordered)
Typed = BeforeValidator(_number)

Whole = Annotated[int, Field(ge=0, lt=2**63), Typed]
Count = Annotated[int, Field(ge=1), Typed]
Number = Annotated[float, Typed]
Positive = Annotated[float, Field(ge=1e-9, le=1e12), Typed]
NonNegative = Annotated[float, Field(ge=0, le=1e12), Typed]
Share = Annotated[float, Field(ge=0, le=1), Typed]
PositiveShare = Annotated[float, Field(gt=0, le=1), Typed]
Fraction = Annotated[float, Field(gt=0, lt=1), Typed]
Filters = Annotated[list[Annotated[str, AfterValidator(_filter)]], Field(max_length=100)]
Names = Annotated[list[str], Listed]
FolderName = Annotated[str, AfterValidator(_folder_name)]
FilePath = Annotated[str, Field(min_length=1), BeforeValidator(_path)]


class Section(BaseModel):
    """Unknown keys are errors, and a key left empty takes its default."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
        defer_build=True,
    )

    @classmethod
    def key_names(cls) -> list[str]:
        """As a config writes them."""
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _drop_empty(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {key: item for key, item in value.items() if item is not None or key not in cls.key_names()}


class KeyProblem(ValueError):
    """Raised by a section's own check to point at one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def filter_column(text: str) -> str:
    match = FILTER.fullmatch(text)
    assert match
    return match["column"].strip()
