"""What names a unit, a period, a group or an expert: text, or a number taken as text."""

import math
from typing import Annotated

from pydantic import BeforeValidator

from hullmark.analyses.schema import Name


def _number_as_text(value: object) -> object:
    if isinstance(value, float) and math.isfinite(value):
        return str(int(value)) if value.is_integer() else repr(value)
    return str(value) if type(value) is int else value


Key = Annotated[Name, BeforeValidator(_number_as_text, json_schema_input_type=Name | float)]
