"""Data frames as plain named arrays: numbers and dates as they are, everything else as JSON text."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from riskcov.models.arrays import Arrays
from riskcov.store.encoding import to_json
from riskcov.store.files import nest, unnest


def tables_to_arrays(tables: Mapping[str, pd.DataFrame]) -> Arrays:
    arrays = {"tables": _pack(list(tables))}
    for number, frame in enumerate(tables.values()):
        arrays |= nest(f"tables/{number}", frame_to_arrays(frame))
    return arrays


def tables_from_arrays(arrays: Arrays) -> dict[str, pd.DataFrame]:
    names = _unpack(arrays["tables"])
    return {name: frame_from_arrays(unnest(f"tables/{number}", arrays)) for number, name in enumerate(names)}


def frame_to_arrays(frame: pd.DataFrame) -> Arrays:
    arrays: Arrays = {}
    layout = {
        axis: [
            {"name": name, **_encode(labels.get_level_values(level), f"{axis}.{level}", arrays)}
            for level, name in enumerate(labels.names)
        ]
        for axis, labels in (("index", frame.index), ("columns", frame.columns))
    }
    if set(frame.dtypes) == {np.dtype(float)}:  # one member, however many assets
        arrays["values"] = frame.to_numpy()
    else:
        layout["data"] = [_encode(column, f"data.{n}", arrays) for n, (_, column) in enumerate(frame.items())]
    return {"layout": _pack(layout), **arrays}


def frame_from_arrays(arrays: Arrays) -> pd.DataFrame:
    layout = _unpack(arrays["layout"])
    index, columns = _labels(layout["index"], arrays), _labels(layout["columns"], arrays)
    if "values" in arrays:
        return pd.DataFrame(arrays["values"], index=index, columns=columns, copy=False)
    data = {n: _decode(column, arrays) for n, column in enumerate(layout["data"])}
    frame = pd.DataFrame(data, index=pd.RangeIndex(len(index)))
    return frame.set_axis(index).set_axis(columns, axis="columns")


def column_names(arrays: Arrays) -> list[str]:
    """Those of a frame whose columns are named by text. Only its layout is needed."""
    return _unpack(arrays["layout"])["columns"][0]["list"]


def _labels(levels: list[dict[str, Any]], arrays: Arrays) -> pd.Index:
    decoded = [pd.Index(_decode(level, arrays)).rename(level["name"]) for level in levels]
    return decoded[0] if len(decoded) == 1 else pd.MultiIndex.from_arrays(decoded)


def _encode(values: pd.Index | pd.Series, key: str, arrays: Arrays) -> dict[str, Any]:
    """Describe one column or level, adding to `arrays` whatever is not written as JSON."""
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        arrays[key] = pd.Categorical(values).codes
        categories = _encode(dtype.categories, f"{key}.categories", arrays)
        return {"array": key, "categories": categories, "ordered": dtype.ordered}
    if isinstance(dtype, pd.DatetimeTZDtype):
        arrays[key] = pd.DatetimeIndex(values).tz_convert(None).to_numpy()
        return {"array": key, "zone": str(dtype.tz)}
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        arrays[key] = values.to_numpy()
        return {"array": key}
    return {"list": values.tolist(), "dtype": str(dtype)}


def _decode(column: dict[str, Any], arrays: Arrays) -> pd.Series:
    if "list" in column:
        return pd.Series(column["list"], dtype=column["dtype"])
    array = arrays[column["array"]]
    if "categories" in column:
        categories = pd.Index(_decode(column["categories"], arrays))
        return pd.Series(pd.Categorical.from_codes(array, categories, column["ordered"]))
    if "zone" in column:
        return pd.Series(array).dt.tz_localize("UTC").dt.tz_convert(column["zone"])
    return pd.Series(array)


def _pack(value: Any) -> np.ndarray:
    return np.frombuffer(to_json(value).encode(), np.uint8)


def _unpack(array: np.ndarray) -> Any:
    return json.loads(array.tobytes())
