"""How a campaign's terms and its history are stored.

Both are nested dataclasses of numbers and arrays. They are written as JSON under their field
names, with each array replaced by a reference into the store. So renaming a field of any type
in `TYPES` changes the stored format, and needs a migration.
"""

import json
import math
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from sentinel_cli.campaign.store.database import Store
from sentinel_cli.design.annotator_terms import AnnotatorTerms
from sentinel_cli.design.brief import Limits
from sentinel_cli.design.reviewed.history import Allowance, Checking, History
from sentinel_cli.design.reviewed.planner import ReviewTerms
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.inference.reviewed.classes import ClassModel
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.inference.reviewed.numbers import NumberModel
from sentinel_cli.inference.reviewed.patterns import ChangeRate
from sentinel_cli.inference.reviewed.rounds import Draw, Round
from sentinel_cli.inference.reviewed.strata import Strata
from sentinel_cli.mechanism.behavior import Behavior

TYPES: dict[str, Any] = {
    "allowance": Allowance,
    "behavior": Behavior,
    "change_rate": ChangeRate,
    "checking": Checking,
    "class_model": ClassModel,
    "course": History,
    "draw": Draw,
    "given": GivenLabels,
    "hiring": AnnotatorTerms,
    "limits": Limits,
    "number_model": NumberModel,
    "purse": Purse,
    "round": Round,
    "strata": Strata,
    "terms": ReviewTerms,
}
NAMES = {kind: name for name, kind in TYPES.items()}


def save(store: Store, name: str, value: Any) -> None:
    store.db.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", [name, json.dumps(_encode(store, name, value))])


def load(store: Store, name: str) -> Any:
    return _decode(store, json.loads(store.db.execute("SELECT json FROM state WHERE name = ?", [name]).fetchone()[0]))


def _encode(store: Store, path: str, value: Any) -> Any:
    if isinstance(value, np.ndarray):
        store.put_array(path, value)
        return {"array": path, "shape": value.shape, "dtype": value.dtype.str}
    if type(value) in NAMES:
        names = [field.name for field in fields(value)] if is_dataclass(value) else value._fields
        return {"type": NAMES[type(value)]} | {n: _encode(store, f"{path}/{n}", getattr(value, n)) for n in names}
    if isinstance(value, list | tuple):
        return [_encode(store, f"{path}/{index}", one) for index, one in enumerate(value)]
    value = value.item() if isinstance(value, np.generic) else value
    return {"unlimited": True} if value == math.inf else value


def _decode(store: Store, value: Any) -> Any:
    if isinstance(value, list):
        return [_decode(store, one) for one in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        empty = 0 in value["shape"]
        return (
            np.empty(value["shape"], value["dtype"])
            if empty
            else store.required(value["array"]).reshape(value["shape"])
        )
    if "type" in value:
        return TYPES[value["type"]](**{name: _decode(store, one) for name, one in value.items() if name != "type"})
    return math.inf
