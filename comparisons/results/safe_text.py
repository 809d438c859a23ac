"""Make users' text safe to print. This module imports nothing heavy, since the front door prints errors with it."""

import re

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Return the text without control characters, which could rewrite the screen or break XML."""
    return _CONTROL.sub("\ufffd", text)


def no_commands(text: str) -> str:
    """Return the text without what a CI runner would obey: a line that starts with ::, or any ##[ or ##vso[."""
    return re.sub(r"##(?=(vso)?\[)", "## ", re.sub(r"(?m)^[^\S\n]*(?=::)", "| ", text))


def harmless(text: str) -> str:
    return no_commands(printable(text))
