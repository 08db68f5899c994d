"""Public classes go by the name `ttp`, so that pickles outlive changes to the private layout."""

from collections.abc import Callable
from typing import Any, TypeVar

Exported = TypeVar("Exported", bound=Callable[..., Any])


class PublicModuleName(str):
    """Reads "ttp", but as a key of `sys.modules` finds the module that defines the class.

    `pickle` and tracebacks write a class's `__module__`, while `inspect.getsource` and
    `typing.get_type_hints` look it up. Both modules hold the class, so either serves `pickle`.
    """

    home: str

    def __new__(cls, home: str) -> "PublicModuleName":
        name = super().__new__(cls, "ttp")
        name.home = home
        return name

    def __hash__(self) -> int:
        return hash(self.home)

    def __eq__(self, other: object) -> bool:
        return other in (str(self), self.home)

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def exported(cls: Exported) -> Exported:
    """Name a class as part of `ttp`."""
    first_line = vars(cls).get("__firstlineno__")  # Python 3.13 drops it with the module's name
    cls.__module__ = PublicModuleName(cls.__module__)
    if first_line is not None:
        setattr(cls, "__firstlineno__", first_line)  # noqa: B010
    return cls
