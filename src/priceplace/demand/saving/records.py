"""Our own dataclasses to and from JSON, with their arrays in one block of bytes.

Unlike a pickle, such a record can name only dataclasses of this package, so reading one runs no
code from it.
"""

import sys
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

_HOME = "priceplace.demand."


def to_record(value: Any, block: bytearray) -> Any:
    """Arrays are appended to `block`."""
    if isinstance(value, np.ndarray):
        start = len(block)
        block += value.tobytes()
        return {"array": [value.dtype.str, value.shape, start]}
    if is_dataclass(value):
        own = {field.name: to_record(getattr(value, field.name), block) for field in fields(value)}
        return {"class": [type(value).__module__, type(value).__name__], "fields": own}
    if isinstance(value, dict):
        return {"dict": {key: to_record(item, block) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return {type(value).__name__: [to_record(item, block) for item in value]}
    return value.item() if isinstance(value, np.generic) else value


def from_record(record: Any, block: bytes) -> Any:
    if not isinstance(record, dict):
        return record
    if "array" in record:
        kind, shape, start = record["array"]
        return np.frombuffer(block, kind, int(np.prod(shape)), start).reshape(shape).copy()
    if "dict" in record:
        return {key: from_record(item, block) for key, item in record["dict"].items()}
    if "list" in record:
        return [from_record(item, block) for item in record["list"]]
    if "tuple" in record:
        return tuple(from_record(item, block) for item in record["tuple"])
    own = {name: from_record(item, block) for name, item in record["fields"].items()}
    return our_dataclass(*record["class"])(**own)


def our_dataclass(module: str, name: str) -> Any:
    found = getattr(sys.modules.get(module), name, None)
    if not (isinstance(found, type) and is_dataclass(found) and found.__module__.startswith(_HOME)):
        raise ValueError(f"{module}.{name} is no part of a model")
    return found
