"""The errors that ttp raises. All of them survive pickling."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from ttp._common.export import exported
from ttp._common.hints import TimeLike

if TYPE_CHECKING:
    from ttp._solver.results.plans import Plan
    from ttp._solver.results.proofs import Certificate


@exported
class InputError(ValueError):
    """The input or the options make no sense. The message names the cause and the place.

    Examples
    --------
    >>> import ttp
    >>> ttp.solve([[4, -9]])
    Traceback (most recent call last):
      ...
    ttp.InputError: times[0, 1] is ...
    """


@exported
class InfeasibleError(ValueError):
    """No plan exists, however slow.

    Parameters
    ----------
    message : str
        Who cannot be served, and why.
    certificate : Certificate, optional
        The places that cannot be served. It is kept as an attribute.

    Examples
    --------
    >>> import math, ttp
    >>> try:
    ...     ttp.solve([[4, math.inf], [7, math.inf]])
    ... except ttp.InfeasibleError as error:
    ...     print(error.certificate.sinks)
    [1]
    """

    def __init__(self, message: str, certificate: "Certificate | None" = None) -> None:
        super().__init__(message)
        self.certificate = certificate


@exported
class TimeLimitError(TimeoutError):
    """The time limit passed before the proof was complete.

    Parameters
    ----------
    message : str
        The limit, and the bounds in words.
    lower, upper : number or duration, optional
        The optimum lies between these. `upper` is None if no plan had been found.
    plan : Plan, optional
        A feasible plan that takes `upper`; during a tie-break, the best so far. Like the
        bounds, it is kept as an attribute.

    Examples
    --------
    >>> import ttp
    >>> try:
    ...     ttp.solve([[4, 9], [7, 5]], time_limit=0)
    ... except ttp.TimeLimitError as error:
    ...     print(error.lower <= 5)
    True
    """

    def __init__(
        self,
        message: str,
        lower: TimeLike | None = None,
        upper: TimeLike | None = None,
        plan: "Plan | None" = None,
    ) -> None:
        super().__init__(message)
        self.lower: Any = lower  # of the times' own type, like `Plan.time`
        self.upper: Any = upper
        self.plan = plan


@exported
class VerificationError(ValueError):
    """A plan or its proof does not hold for the given problem.

    Examples
    --------
    >>> import ttp
    >>> ttp.verify([[4, 1], [1, 5]], None, None, ttp.solve([[4, 9], [7, 5]]))
    Traceback (most recent call last):
      ...
    ttp.VerificationError: ...
    """


def write_each(jobs: Mapping[str, Callable[[], None]]) -> Exception | None:
    """The work is done, so one file's failure costs no other. Returns what is to be raised."""
    failures: list[Exception] = []
    for path, write in jobs.items():
        try:
            write()
        except (InputError, TimeLimitError) as error:
            failures.append(error)
        except Exception as error:  # the libraries that write have errors of every type
            failures.append(
                InputError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}")
            )
    if len(failures) > 1:
        return InputError("; ".join(dict.fromkeys(map(str, failures))))
    return failures[0] if failures else None
