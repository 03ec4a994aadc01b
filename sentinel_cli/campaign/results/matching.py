"""Do two pools have the same labels? Without that, nothing can be carried over or compared."""

from sentinel_cli.errors import InputError
from sentinel_cli.labels import LabelKind
from sentinel_cli.labels.codebook import Codebook
from sentinel_cli.spelling import key
from sentinel_cli.wording import some


def _in_words(kind: LabelKind) -> str:
    least, most = kind.bounds
    if kind.classes:
        return f"the classes {some(kind.classes, 12)}"
    return f"numbers from {least:g} to {most:g}" if most - least < float("inf") else "numbers"


def require_same_labels(each: dict[str, Codebook], *, in_order: bool) -> None:
    """`each` has two pools by name. With two classes the order always matters, since a share is that of the second."""
    (first, ours), (second, theirs) = each.items()
    names = [[key(one.name) for one in codebook.fields] for codebook in (ours, theirs)]
    if names[0] != names[1]:
        left, right = (
            some([one.name for one in book.fields], 12) if book.fields[1:] else "just one" for book in (ours, theirs)
        )
        raise InputError(
            f"{first} and {second} have other labels: {left}, against {right}. List the same, in one order."
        )
    for own, other in zip(ours.fields, theirs.fields, strict=True):
        classes = [list(map(key, one.kind.classes)) for one in (own, other)]
        spans = {one.kind.bounds for one in (own, other) if one.kind.bounds[1] - one.kind.bounds[0] < float("inf")}
        same_classes = classes[0] == classes[1] or (
            not in_order and len(classes[0]) > 2 and set(classes[0]) == set(classes[1])
        )
        if not same_classes or len(spans) > 1 or bool(own.separator) != bool(other.separator):
            of = f" for `{own.name}`" * bool(ours.fields[1:])
            raise InputError(
                f"{first} has {_in_words(own.kind)}{of}, but {second} has {_in_words(other.kind)}. If they mean the "
                f"same, give both the same `classes`, in one order, or the same `range`; dataset.recode matches "
                f"spellings."
            )
