"""How a campaign's terms and its history are stored.

Both are nested dataclasses of numbers and arrays. They are written as JSON under their field
names, with each array replaced by a reference into the store. So renaming a field of any type
in `TYPES` changes the stored format, and needs a migration.
"""

import json
import math
from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.store import Store
from sentinel_cli.campaign.store.database import of_label
from sentinel_cli.design.annotator_terms import AnnotatorTerms
from sentinel_cli.design.brief import Limits
from sentinel_cli.design.reviewed.history import Allowance, Checking, History, LabelHistory
from sentinel_cli.design.reviewed.planner import ReviewTerms
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.inference.reviewed.classes import ClassModel
from sentinel_cli.inference.reviewed.earlier import Earlier
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.inference.reviewed.looks import no_looks
from sentinel_cli.inference.reviewed.model import Seen
from sentinel_cli.inference.reviewed.numbers import NumberModel
from sentinel_cli.inference.reviewed.patterns import ChangeRate
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.reviewed.strata import Strata
from sentinel_cli.inference.sampling import Draw, SampleDesign
from sentinel_cli.mechanism.behavior import Behavior

T = TypeVar("T")
TYPES: dict[str, type] = {
    "allowance": Allowance,
    "behavior": Behavior,
    "change_rate": ChangeRate,
    "checking": Checking,
    "class_model": ClassModel,
    "course": History,
    "draw": Draw,
    "earlier": Earlier,
    "given": GivenLabels,
    "hiring": AnnotatorTerms,
    "label_history": LabelHistory,
    "limits": Limits,
    "number_model": NumberModel,
    "purse": Purse,
    "round": Round,
    "sample": SampleDesign,
    "seen": Seen,
    "strata": Strata,
    "terms": ReviewTerms,
}
ROUND_FIELDS = "weight model known item answers pattern checks reviews reviewed least_chance".split()  # noqa: SIM905
NAMES = {kind: name for name, kind in TYPES.items()}


def save(store: Store, value: ReviewTerms | GivenLabels | Strata | History, label: int = 0) -> None:
    name = of_label(NAMES[type(value)], label)
    store.db.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", [name, json.dumps(_encode(store, name, value))])


def load(store: Store, kind: type[T], label: int = 0) -> T:
    (text,) = store.db.execute("SELECT json FROM state WHERE name = ?", [of_label(NAMES[kind], label)]).fetchone()
    return _decode(store, json.loads(text))


def _stored_fields(store: Store, value: Any) -> list[tuple[str, object]]:
    """A type's own fields, but for those that are stored in a flatter or a smaller form. `READERS` undoes this."""
    names = [field.name for field in fields(value)] if is_dataclass(value) else value._fields
    own = {name: getattr(value, name) for name in names}
    match value:
        case Draw():
            del own["drawn"]
            own = {name: one for name, one in own.items() if one is not None and one is not False}
        case Strata():
            own |= {name: own[name].astype(np.int16) for name in ("stratum", "cell")}
        case GivenLabels():
            own |= {"random": bool(own.pop("samples")), "pool_size": store.plan.items, "drawn": value.drawn}
        case Round():
            own |= {"item": value.item, "reviewed": value.reviewed}
            own["checks"], own["reviews"], *again = value.sample.phases
            third_phase = [("again", again[0]), ("drawn_again", again[0].drawn)] if again else []
            return [*((name, own[name]) for name in ROUND_FIELDS), *third_phase]
    return list(own.items())


def _read_draw(group: Array, **rest: Any) -> Draw:
    return Draw(group=group, drawn=np.arange(len(group)), **rest)


def _read_given(
    item: Array, truth: Array, random: bool, pool_size: int, drawn: SampleDesign | None = None, **rest: Any
) -> GivenLabels:
    given = replace(GivenLabels.of(item, truth, random=random, pool_size=pool_size), **rest)
    return replace(given, samples=(drawn,)) if drawn else given


def _read_round(
    item: Array, checks: Draw, reviews: Draw, reviewed: Array, again: Draw | None = None, **rest: Any
) -> Round:
    """The looks themselves are in the ledger."""
    sample = SampleDesign(item=item, phases=(checks, replace(reviews, drawn=reviewed)))
    if again is None:
        return Round(sample=sample, **rest)
    sample = sample.then(replace(again, drawn=rest.pop("drawn_again")))
    return Round(sample=sample, looks=no_looks(len(item)), **rest)


def _read_strata(stratum: Array, influence: Array, cell: Array | None = None, cell_of: Array | None = None) -> Strata:
    """Before format 4, each stratum lay within one cell."""
    if cell is None:
        return Strata.nested(stratum, np.asarray(cell_of), influence)
    return Strata(stratum.astype(int), cell.astype(int), influence)


def _read_history(**fields: Any) -> History:
    """Before format 4, its one label's fields stood among its own."""
    if "labels" not in fields:
        fields["labels"] = [LabelHistory(*(fields.pop(name) for name in ("truth", "answers", "pattern", "rounds")))]
    return History(**fields)


def _read_checking(**fields: Any) -> Checking:
    """Before format 4, it had one `model`."""
    return Checking(models=fields.pop("models", None) or [fields.pop("model")], **fields)


READERS: dict[str, Callable[..., object]] = {
    **TYPES,
    "checking": _read_checking,
    "course": _read_history,
    "draw": _read_draw,
    "given": _read_given,
    "round": _read_round,
    "strata": _read_strata,
}


def _encode(store: Store, path: str, value: Any) -> Any:
    if isinstance(value, np.ndarray):
        store.put_array(path, value)
        return {"array": path, "shape": value.shape, "dtype": value.dtype.str}
    if type(value) in NAMES:
        encoded = {name: _encode(store, f"{path}/{name}", one) for name, one in _stored_fields(store, value)}
        return {"type": NAMES[type(value)], **encoded}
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
        if 0 in value["shape"]:
            return np.empty(value["shape"], value["dtype"])
        return store.required(value["array"]).reshape(value["shape"])
    if "type" in value:
        return READERS[value["type"]](**{name: _decode(store, one) for name, one in value.items() if name != "type"})
    return math.inf
