"""These are the one exception and the one warning that barycheck raises on purpose."""

import warnings
from typing import Self


class InputError(ValueError):
    """An input cannot be used. The message says which, where and why."""


class BarycheckWarning(UserWarning):
    """The result stands, with a caveat."""


class Caveat(str):
    """The text of a warning can carry a key. Warnings with the same key, or else the same text, are repeats."""

    key: str | None

    def __new__(cls, text: str, key: str | None = None) -> Self:
        caveat = super().__new__(cls, text)
        caveat.key = text.key if key is None and isinstance(text, Caveat) else key
        return caveat


def warn(message: str, key: str | None = None) -> None:
    """Give a BarycheckWarning. One that names a row needs a key, or it is repeated for each chunk of a table."""
    warnings.warn(Caveat(message, key), BarycheckWarning, stacklevel=3)
