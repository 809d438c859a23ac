"""The one exception and the one warning that barycheck raises on purpose."""

import warnings


class InputError(ValueError):
    """An input cannot be used. The message says which, where and why."""


class BarycheckWarning(UserWarning):
    """The result stands, with a caveat."""


def warn(message: str) -> None:
    warnings.warn(message, BarycheckWarning, stacklevel=3)
