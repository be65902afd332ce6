"""Every error that thermoecon raises on purpose."""


class ThermoeconError(Exception):
    """Base class of all thermoecon errors."""


class InputError(ThermoeconError, ValueError):
    """A name, value or request that cannot be used. The command line exits with status 2."""


class NoOptimumError(InputError):
    """The objective keeps improving as the design grows, so something must be held."""


class SolveError(ThermoeconError, RuntimeError):
    """A solve that gave no usable answer. The command line exits with status 1.

    `status` is "infeasible", "unbounded", "time_limit", "iteration_limit", "invalid_number", "underspecified",
    "overspecified", "unphysical" or "failed".
    """

    def __init__(self, message: str, status: str = "failed") -> None:
        super().__init__(message)
        self.status = status
