"""In an array of 3-vectors, the last axis is x, y, z on ICRS axes."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def dot(a: Array, b: Array) -> Array:
    product: Array = np.einsum("...i,...i->...", a, b)
    return product


def norm(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def scale(factor: Array, a: Array) -> Array:
    """Return each vector times its own number."""
    return np.asarray(factor)[..., None] * a


def unit(a: Array) -> Array:
    return scale(1 / norm(a), a)
