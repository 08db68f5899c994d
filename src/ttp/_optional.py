"""Import an optional dependency when it is first needed."""

import importlib
from typing import Any


def require(module: str, purpose: str, extra: str | None = None) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        wanted = package if extra is None else f'"time-transport[{extra}]"'
        raise ImportError(f"{purpose} needs {package}: pip install {wanted}") from error
