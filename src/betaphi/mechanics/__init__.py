"""What has no closed form: typed, vectorised functions that formulas call by name.

To add one, write it in a module of this package and list it in that module's `__all__`. Annotate each
argument as `Numbers` or `Texts`. It receives one-dimensional arrays of equal length with no missing
value, and returns NaN where it has no answer.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]
Texts = NDArray[np.object_]


@dataclass(frozen=True)
class Function:
    call: Callable[..., Numbers]
    arguments: dict[str, Any]  # name to Numbers or Texts


@cache
def functions() -> dict[str, Function]:
    found = {}
    for info in (info for info in pkgutil.iter_modules(__path__) if not info.ispkg):
        module = importlib.import_module(f"{__name__}.{info.name}")
        for name in getattr(module, "__all__", ()):
            call = getattr(module, name)
            parameters = inspect.signature(call, eval_str=True).parameters
            found[name] = Function(call, {key: value.annotation for key, value in parameters.items()})
    return found
