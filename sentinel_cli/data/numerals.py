"""Numbers as people and spreadsheets write them."""

import polars as pl

WIDE = "\uff10\uff11\uff12\uff13\uff14\uff15\uff16\uff17\uff18\uff19\uff0e\uff0c\uff05\uff0d\u2212"
EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
POINT = r"^[+-]?(?:\d*|[1-9]\d{0,2}(?:,\d{3})+)\.\d*(?:[eE][+-]?\d+)?$|^[+-]?[1-9]\d{0,2}(?:,\d{3}){2,}$"
COMMA = r"^[+-]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+),\d*(?:[eE][+-]?\d+)?$|^[+-]?[1-9]\d{0,2}(?:\.\d{3}){2,}$"


def _bare(text: pl.Series) -> pl.Series:
    """Without currency signs, percent signs, grouping spaces and accountants' brackets."""
    return (
        text.str.replace_many(list(WIDE), list("0123456789.,%--"))
        .str.replace_all("(\\d)[\\s'\u2019](\\d{3})", "${1}${2}")
        .str.replace_all(r"^'|\s*[$€£¥]\s*|\s*%$", "")
        .str.replace(r"^\((.+)\)$", "-${1}")
    )


def decimal_marks(text: pl.Series) -> set[str]:
    """The decimal marks that these cells show beyond doubt."""
    bare = _bare(text.drop_nulls())
    bare = bare.filter(~bare.str.contains(EITHER_WAY) & bare.str.contains(r"\d"))
    return {mark for mark, form in (("point", POINT), ("comma", COMMA)) if bare.str.contains(form).any()}


def doubtful(text: pl.Series) -> pl.Series:
    """Cells such as 1,234 and 1.234, whose mark may be a decimal or a thousands one."""
    return _bare(text).str.contains(EITHER_WAY).fill_null(False)


def parse_numbers(text: pl.Series, mark: str) -> pl.Series:
    """Floats, null where the text is no number. `mark` settles the doubtful cells."""
    cell = pl.col("bare")
    comma = pl.when(cell.str.contains(EITHER_WAY)).then(mark == "comma").otherwise(cell.str.contains(COMMA))
    plain = (
        pl.when(comma)
        .then(cell.str.replace_all(".", "", literal=True).str.replace(",", "."))
        .when(cell.str.contains(POINT) | cell.str.contains(EITHER_WAY))
        .then(cell.str.replace_all(",", ""))
        .otherwise(cell)
    )
    # Shifting the exponent keeps 7.3% the very float that 0.073 is.
    scaled = pl.when(pl.col("text").str.ends_with("%")).then(plain + "e-2").otherwise(plain)
    frame = pl.DataFrame({"text": text, "bare": _bare(text)})
    return frame.select(scaled.cast(pl.Float64, strict=False)).to_series()
