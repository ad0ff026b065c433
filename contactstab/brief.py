"""A short `repr` for answers, which hold matrices that nobody wants printed."""

import reprlib
from collections.abc import Mapping
from typing import Any

_SHORT = reprlib.Repr()
_SHORT.maxlevel, _SHORT.maxlist, _SHORT.maxdict, _SHORT.maxstring = 2, 4, 3, 200


def brief(answer: object, values: Mapping[str, Any]) -> str:
    """The answer's class with those of its values that exist. Long lists are cut short."""
    shown = (f"{name}={_SHORT.repr(value)}" for name, value in values.items() if value not in (None, [], {}))
    return f"{type(answer).__name__}({', '.join(shown)})"
