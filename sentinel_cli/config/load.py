"""Finding, validating and expanding configs."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from sentinel_cli.config.document import Document, Keys, read_document
from sentinel_cli.config.fields import KeyProblem, Section
from sentinel_cli.config.schema import MAX_RESULT_ROWS, METHODS, Campaign, Experiment
from sentinel_cli.errors import InputError
from sentinel_cli.wording import did_you_mean, quoted

Model = TypeVar("Model", bound=Section)
ConfigSource = str | PathLike[str] | Mapping[str, Any]

PACKAGE = Path(__file__).parents[1]
EXPECTED = {
    "model_type": "Input should be a section of `key: value` lines",
    "dict_type": "Input should be a section of `key: value` lines",
    "list_type": "Input should be a list such as [a, b]",
    "float_parsing": "Input should be a number",
    "int_parsing": "Input should be a whole number",
    "int_from_float": "Input should be a whole number",
    "bool_parsing": "Input should be true or false",
}


def bundled() -> dict[str, Path]:
    """The shipped configs: inside an installed package, or beside it in a checkout."""
    folder = PACKAGE / "configs" if (PACKAGE / "configs").is_dir() else PACKAGE.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


@dataclass(frozen=True)
class ConfigFile:
    """An unvalidated config, and the folder that its paths start from."""

    document: Document
    folder: Path

    @property
    def is_campaign(self) -> bool:
        keys = self.document.data.keys()
        return bool(keys & {"gold", "labels"}) or (
            bool(keys & {"budget", "review"}) and not keys & {"budgets", "methods", "trials"}
        )

    def campaign(self, overrides: Mapping[str, Any] | None = None) -> Campaign:
        if not self.is_campaign:
            raise InputError(
                f"{self.document.name} is not a campaign config: it has no `gold` or `budget`. "
                "Use `sentinel run` for an experiment, or `sentinel init` to write a campaign."
            )
        return validate(Campaign, self.document, overrides or {})

    def experiments(self, overrides: Mapping[str, Any] | None = None) -> dict[str, Experiment]:
        """One experiment for each scenario; a config without any has one, named ''."""
        if self.is_campaign:
            raise InputError(f"{self.document.name} is a campaign config. Use `sentinel plan` with it.")
        base = validate(Experiment, self.document, overrides or {})
        found = {name: validate(Experiment, self.document, overrides or {}, scenario=name) for name in base.scenarios}
        if sum(one.result_rows for one in found.values()) > MAX_RESULT_ROWS:
            raise InputError(
                f"{self.document.place(('scenarios',))}: the scenarios add up to more than "
                f"{MAX_RESULT_ROWS:,} trials. Lower `trials`, or split the config."
            )
        return found or {"": base}


def open_config(source: ConfigSource) -> ConfigFile:
    """A config by path, by bundled name or as a mapping. The last two read data from here."""
    if isinstance(source, Mapping):
        return ConfigFile(Document("the config", dict(source)), Path())
    if not isinstance(source, str | PathLike):
        raise InputError(f"A config is a path or a mapping, not a {type(source).__name__}.")
    path, shipped = Path(source), bundled()
    if path.exists() and not path.is_dir():
        return ConfigFile(read_document(path, str(path)), path.parent)
    if (name := str(source).removesuffix(".yaml")) in shipped:
        return ConfigFile(read_document(shipped[name], f"the bundled {name}.yaml"), Path())
    raise InputError(
        f"There is no config file {source}.{did_you_mean(path.stem, shipped)} "
        f"Give a YAML file, or a bundled name: {', '.join(shipped)}."
    )


def merge(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Lay `over` on `base`, section by section."""
    result = dict(base)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merge(base[key], value) if both else value
    return result


def validate(model: type[Model], document: Document, overrides: Mapping[str, Any], scenario: str = "") -> Model:
    """The checked config. `overrides` come from flags or arguments and win over the file."""
    data = document.data
    laid = (data["scenarios"][scenario] or {}) if scenario else {}
    for key in laid.keys() & {"name", "scenarios"}:
        raise InputError(f"{document.place(('scenarios', scenario, key))}: a scenario cannot set `{key}`.")
    try:
        return model.model_validate(merge(merge(data, laid) | ({"scenarios": {}} if scenario else {}), overrides))
    except ValidationError as failure:
        # A misspelt key also shows as a missing one; the misspelling is the news.
        error = min(failure.errors(), key=lambda found: found["type"] != "extra_forbidden")
    keys = tuple(key for key in error["loc"] if key != "[key]")
    if isinstance(cause := error.get("ctx", {}).get("error"), KeyProblem):
        keys += (cause.key,)
    if _holds(overrides, keys):
        place = f"The option for {keys[-1]}"
    else:
        place = document.place(("scenarios", scenario, *keys) if _holds(laid, keys) else keys)
    raise InputError(f"{place}: {_explain(model, keys, error)}")


def _holds(data: Any, keys: Keys) -> bool:
    for key in keys:
        if isinstance(data, Mapping) and key not in data:
            return False
        data = data[key] if isinstance(data, Mapping) else data
    return bool(keys)


def _explain(model: type[Section], keys: Keys, error: ErrorDetails) -> str:
    name = ".".join(key for key in keys if isinstance(key, str))
    if error["type"] == "extra_forbidden":
        allowed, word = _section(model, keys[:-1]).key_names(), str(keys[-1])
        if ":" in word:
            return f"unknown key `{name}`. Put a space after the colon."
        if word.isdigit():
            return f"unknown key `{name}`. Inside braces a comma ends a value, so write decimals with a point."
        return f"unknown key `{name}`.{did_you_mean(word, allowed) or ' Known keys: ' + ', '.join(allowed) + '.'}"
    if error["type"] == "missing":
        return f"`{name}` is missing. Add it."
    if error["type"] == "value_error":
        return f"`{name}`: {error['ctx']['error']}."
    message = EXPECTED.get(error["type"], error["msg"])
    if error["type"] in ("too_long", "too_short"):
        return f"`{name}`: {message.replace(' after validation', '')}."
    hint = did_you_mean(str(error["input"]), METHODS) if keys[0] == "methods" else ""
    if error["type"].startswith("less_than") and max(error["ctx"].values()) <= 1 < float(error["input"]) < 100:
        hint = f" For a percentage, write {float(error['input']):g}%."
    return f"`{name}`{message.removeprefix('Input')}, not {quoted(error['input'])}.{hint}".replace("`String", "`")


def _section(model: type[Section], keys: Keys) -> type[Section]:
    """The model that validates the section at `keys`."""
    for key in keys:
        if isinstance(key, str) and key in model.model_fields:  # and not a name within a section
            pending: list[Any] = [model.model_fields[key].annotation]
            while not (isinstance(pending[0], type) and issubclass(pending[0], Section)):
                pending = [*get_args(pending[0]), *pending[1:]]
            model = pending[0]
    return model
