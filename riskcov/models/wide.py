"""Arrays of rows by assets stay on the device. What is small goes there, or comes back, through these.

They take NumPy arrays too, so that the baselines share code with the torch models and still load no torch.
"""

from typing import TYPE_CHECKING, TypeVar, cast

import numpy as np

if TYPE_CHECKING:
    from torch import Tensor

Wide = TypeVar("Wide", np.ndarray, "Tensor")


def placed(array: np.ndarray, like: Wide) -> Wide:
    """With the type of `like`, and on its device."""
    if isinstance(like, np.ndarray):
        return array.astype(like.dtype)
    return like.new_tensor(np.array(array, order="C"))


def fetched(wide: Wide) -> np.ndarray:
    return wide if isinstance(wide, np.ndarray) else cast(np.ndarray, wide.cpu().numpy())


def product(wide: Wide, small: np.ndarray) -> np.ndarray:
    """`wide @ small`, in float64. On a CPU, few rows multiply faster than few columns."""
    return fetched(placed(small.T, wide) @ wide.T).T.astype(float)
