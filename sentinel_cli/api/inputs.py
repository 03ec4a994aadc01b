"""Checking the arrays that callers hand in."""

import numpy as np
from numpy.typing import ArrayLike

from sentinel_cli.arrays import Array, Real
from sentinel_cli.errors import InputError
from sentinel_cli.wording import some


def vector(values: ArrayLike, name: str, size: int | None = None, allow_nan: bool = False) -> Array:
    """Floats, one an item. With `size`, a single number stands for all."""
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"`{name}` must hold numbers.") from None
    if size is not None and array.ndim == 0:
        array = np.broadcast_to(array, size)
    if array.ndim != 1 or not len(array) or len(array) != (size or len(array)):
        raise InputError(f"`{name}` has shape {array.shape}; give one number for each of the {size or 'pool'} items.")
    require(~np.isinf(array) if allow_nan else np.isfinite(array), name, "finite")
    return array


def require(good: Real, name: str, rule: str) -> None:
    if not good.all():
        raise InputError(f"`{name}` must be {rule}, but is not at index {some(np.flatnonzero(~good))}.")
