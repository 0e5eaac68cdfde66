"""A finished run as it travels and is kept: gzipped JSON, whose checksum shows any damage."""

import base64
import gzip
import zlib
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, GetPydanticSchema, create_model
from pydantic_core import core_schema

FORMAT_VERSION = 1


def _packed(values: NDArray[np.float64]) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _unpacked(text: str) -> NDArray[np.float64]:
    return np.frombuffer(base64.b64decode(text), "<f8").astype(np.float64)


_ARRAY_SCHEMA = core_schema.no_info_after_validator_function(
    _unpacked,
    core_schema.str_schema(),
    serialization=core_schema.plain_serializer_function_ser_schema(_packed),
)
Array = Annotated[NDArray[np.float64], GetPydanticSchema(lambda source, handler: _ARRAY_SCHEMA)]
"""A series in a result. It is kept to the bit, as base64 of little-endian doubles."""


class DamagedRecordError(ValueError):
    """The bytes are not this run's record, whole and in a known format."""


def encode(key: str, result: object, returns: Any) -> bytes:
    record = _record_type(returns).model_construct(
        format_version=FORMAT_VERSION, key=key, result=result
    )
    return gzip.compress(record.model_dump_json().encode(), compresslevel=1, mtime=0)


def decode(key: str, content: bytes, returns: Any) -> Any:
    try:
        record = dict(_record_type(returns).model_validate_json(gzip.decompress(content)))
    except (OSError, EOFError, zlib.error, ValueError) as error:
        raise DamagedRecordError(str(error)) from error
    if record["key"] != key:
        raise DamagedRecordError("it is the record of another run")
    return record["result"]


@cache
def _record_type(returns: Any) -> type[BaseModel]:
    return create_model(
        "Record",
        __config__=ConfigDict(ser_json_inf_nan="constants"),
        format_version=Literal[1],
        key=str,
        result=returns,
    )
