"""The options that settle how a file is read."""

from collections.abc import Mapping
from typing import Literal

import pydantic

from betaphi.errors import UsageError
from betaphi.files import Model

MAX_ROW = 10**9


class Reading(Model):
    """How to read a file. What is left out is worked out from the file itself."""

    sheet: str = ""
    encoding: str = ""
    separator: str = ""
    decimal: Literal["", ".", ","] = ""
    header_row: int | None = pydantic.Field(default=None, ge=1, le=MAX_ROW)


def reading_of(options: Mapping[str, object]) -> Reading:
    """From a user's flags or keywords."""
    marks = {"point": ".", "dot": ".", "comma": ","}
    try:
        return Reading.model_validate(
            {
                key: marks.get(str(value), value) if key == "decimal" else value
                for key, value in options.items()
            }
        )
    except pydantic.ValidationError as error:
        detail = error.errors()[0]
        place = "".join(f"--{key}".replace("_", "-") for key in detail["loc"][:1])
        raise UsageError(detail["msg"].removeprefix("Value error, "), place=place) from None
