"""Posterior draws and fitted history in a fifth of the room, where a run would otherwise be large.

They keep 16 significant bits. The forecast itself, which the trades rest on, is never rounded.
"""

import re
from math import isqrt

import numpy as np

from riskcov.models.arrays import Arrays

_PACKABLE = re.compile(r"(forecast/draws|history/mean)\.(cores|diagonal|scales)")
_LEAST_BYTES = 8_000_000  # up to this they stay exact
_DROPPED_BITS = 8  # of a float32's 24
_PACKED, _ROOTS = ".packed", ".roots"


def pack(arrays: Arrays) -> Arrays:
    paths = {
        name: array
        for name, array in arrays.items()
        if _PACKABLE.fullmatch(name) and array.ndim > 1 + name.endswith("cores")
    }
    if sum(array.nbytes for array in paths.values()) <= _LEAST_BYTES:
        return arrays
    packed = dict(arrays)
    for name, array in paths.items():
        if not name.endswith("cores"):
            packed[name + _PACKED] = _encode(packed.pop(name))
        elif (roots := _lower_roots(array)) is not None:
            del packed[name]
            packed[name + _ROOTS] = _encode(roots)
    return packed


def unpack(arrays: Arrays) -> Arrays:
    plain = {}
    for name, array in arrays.items():
        if name.endswith(_PACKED):
            plain[name.removesuffix(_PACKED)] = _decode(array)
        elif name.endswith(_ROOTS):
            plain[name.removesuffix(_ROOTS)] = _squares(_decode(array))
        else:
            plain[name] = array
    return plain


def _lower_roots(matrices: np.ndarray) -> np.ndarray | None:
    """The entries of Cholesky factors, whose squares stay definite however they are rounded."""
    try:
        return np.linalg.cholesky(matrices)[..., *np.tril_indices(matrices.shape[-1])]
    except np.linalg.LinAlgError:
        return None


def _squares(entries: np.ndarray) -> np.ndarray:
    size = isqrt(2 * entries.shape[-1])
    roots = np.zeros((*entries.shape[:-1], size, size))
    roots[..., *np.tril_indices(size)] = entries
    return roots @ roots.mT


def _encode(values: np.ndarray) -> np.ndarray:
    """(4, ..., T, N) bytes that compress well: small changes from one date to the next, a byte at a time."""
    rounded = (values.astype("<f4").view("<i4") + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS
    changes = np.diff(rounded, axis=-2, prepend=np.int32(0))
    unsigned = np.ascontiguousarray((changes << 1) ^ (changes >> 31), "<i4")
    return np.ascontiguousarray(np.moveaxis(unsigned[..., None].view(np.uint8), -1, 0))


def _decode(planes: np.ndarray) -> np.ndarray:
    unsigned = np.ascontiguousarray(np.moveaxis(planes, 0, -1)).view("<i4")[..., 0]
    rounded = ((unsigned >> 1) ^ -(unsigned & 1)).cumsum(axis=-2, dtype=np.int32)
    return (rounded << _DROPPED_BITS).view(np.float32).astype(float)
