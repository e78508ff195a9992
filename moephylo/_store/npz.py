"""Nested plain values and arrays as one .npz file: JSON, with the arrays beside it. No pickle."""

import io
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

_JSON = "state.json"


def packed(state: Any) -> bytes:
    arrays: dict[str, Any] = {}

    def named(array: NDArray[Any]) -> str:
        name = str(len(arrays))
        arrays[name] = array
        return name

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return {"$array": named(value)}
        if isinstance(value, dict) and isinstance(next(iter(value), None), bytes):
            # A cache of scores by hash, which is far smaller as two arrays than as JSON.
            keys = np.frombuffer(b"".join(value), np.uint8).reshape(len(value), -1)
            return {"$keys": named(keys), "$rows": named(np.array(list(value.values())))}
        if isinstance(value, dict):
            return {key: plain(entry) for key, entry in value.items()}
        if isinstance(value, list | tuple):
            return [plain(entry) for entry in value]
        if isinstance(value, float) and not np.isfinite(value):
            return {"$float": str(value)}
        return value.item() if isinstance(value, np.generic) else value

    text = json.dumps(plain(state), allow_nan=False)
    members = {_JSON: np.frombuffer(text.encode(), np.uint8), **arrays}
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **members)
    return file.getvalue()


def unpacked(content: bytes) -> Any:
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:

        def restored(entry: dict[str, Any]) -> Any:
            if "$array" in entry:
                return arrays[entry["$array"]]
            if "$keys" in entry:
                keys = (key.tobytes() for key in arrays[entry["$keys"]])
                return dict(zip(keys, arrays[entry["$rows"]], strict=True))
            return float(entry["$float"]) if "$float" in entry else entry

        return json.loads(arrays[_JSON].tobytes(), object_hook=restored)
