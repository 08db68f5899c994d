"""The errors that ttp raises. All of them survive pickling."""

from typing import TYPE_CHECKING, Any

from ttp._types import exported

if TYPE_CHECKING:
    from ttp._results.plans import Plan
    from ttp._results.proofs import Certificate


@exported
class InputError(ValueError):
    """The input or the options make no sense. The message names the cause and the place."""


@exported
class InfeasibleError(ValueError):
    """No plan exists, however slow. `certificate` holds the places that cannot be served."""

    def __init__(self, message: str, certificate: "Certificate | None" = None) -> None:
        super().__init__(message)
        self.certificate = certificate


@exported
class TimeLimitError(TimeoutError):
    """The time limit passed before the proof was complete.

    The optimum lies between `lower` and `upper`, and `plan` is a feasible plan that takes
    `upper`. Both are None if no plan had been found.
    """

    def __init__(
        self, message: str, lower: Any = None, upper: Any = None, plan: "Plan | None" = None
    ) -> None:
        super().__init__(message)
        self.lower, self.upper, self.plan = lower, upper, plan


@exported
class VerificationError(ValueError):
    """A plan or its proof does not hold for the given problem."""
