"""Import an optional dependency when it is first needed."""

import importlib
from typing import Any


def require(module: str, purpose: str, extra: str | None = None) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        remedy = f"pip install {package}"
        if extra is not None:  # the package is on no index, so its name alone would not be found
            remedy = (
                f'in a clone, pip install ".[{extra}]"; beside a wheel, '
                f'pip install --find-links . "time-transport[{extra}]"'
            )
        raise ImportError(f"{purpose} needs {package}: {remedy}") from error
