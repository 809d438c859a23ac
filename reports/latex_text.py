"""Turn any text into LaTeX that prints it, with no package and only the fonts that every pdflatex has."""

import unicodedata
from functools import cache

from barycheck.comparisons.results.safe_text import printable

_IN_MATH = {
    "<": "<", ">": ">", "|": "|", "\\": r"\backslash", "{": r"\{", "}": r"\}", "−": "-", "±": r"\pm", "×": r"\times",
    "·": r"\cdot", "°": r"^\circ", "′": "'", "″": "''", "⟨": r"\langle", "⟩": r"\rangle", "≤": r"\leq", "≥": r"\geq",
    "≈": r"\approx", "≠": r"\neq", "→": r"\rightarrow", "∞": r"\infty", "√": r"\surd", "☉": r"\odot", "⊙": r"\odot",
    "⊕": r"\oplus", "§": r"\mathsection", "†": r"\dagger", "µ": r"\mu", "ς": r"\varsigma", "½": r"\frac12",
    "⁻": "^-", "⁺": "^+",
}  # fmt: skip
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_IN_MATH |= {
    letter: f"\\{name}" for letter, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True)
}
_IN_MATH |= {raised: f"^{digit}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_IN_MATH |= {lowered: f"_{digit}" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")}
# Braces keep [ and * from the \\ of the row before, and keep pairs such as -- and !` from becoming one sign.
_SIGNS = {
    "#": r"\#", "%": r"\%", "&": r"\&", "_": r"\_", "$": r"{\char36}", "~": r"\texttt{\char126}",
    "^": r"\texttt{\char94}", '"': r"\texttt{\char34}", "`": "{`}", "'": "{'}", "[": "{[}", "]": "{]}", "*": "{*}",
    "-": "{-}", "–": "{--}", "—": "{---}", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "…": r"\ldots{}",
    "ø": r"{\o}", "Ø": r"{\O}", "ß": r"{\ss}", "æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}", "Œ": r"{\OE}",
    "ł": r"{\l}", "Ł": r"{\L}", "ı": r"{\i}", "ʻ": "{`}",
}  # fmt: skip
_SIGNS |= dict(zip("οΑΒΕΖΗΙΚΜΝΟΡΤΧ", "oABEZHIKMNOPTX", strict=True))  # Greek letters that TeX takes from Latin
_SIGNS |= {sign: f"${{{formula}}}$" for sign, formula in _IN_MATH.items()}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)


def words(text: str) -> list[str]:
    return unicodedata.normalize("NFC", printable(text)).split()


def literal(text: str) -> str:
    """Return LaTeX that prints the text as one paragraph."""
    return " ".join("".join(map(character, word)) for word in words(text))


def code_point(sign: str) -> str:
    """Return what stands for a character that a font lacks."""
    return f"[U+{ord(sign):04X}]"


@cache
def character(sign: str) -> str:
    if sign in _SIGNS:
        return _SIGNS[sign]
    if sign.isascii():
        return sign
    letter, accent = (parts := unicodedata.normalize("NFD", sign))[0], parts[1:]
    if letter.isascii() and letter.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{letter}}}"
    return literal(code_point(sign))


@cache
def width_em(sign: str) -> float:
    """Return a width that the printed character does not exceed by much, in Computer Modern of 8 points or less."""
    if "U+" in character(sign):
        return sum(map(width_em, code_point(sign)))
    if sign in "il.,:;!'|[] ":
        return 0.36
    if sign in "fjrst()-":
        return 0.46
    if sign in "MW—…ÆŒ":
        return 1.15
    is_wide = sign.isupper() or sign in "mw+=<>%&#@" or not (sign.isascii() or sign.islower())
    return 0.9 if is_wide else 0.6
