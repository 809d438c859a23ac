"""Find the rows of a text table by their numbers, where no known heading shows the way."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from barycheck.comparisons.inputs.table import BLANKS

NUMBER_OR_DATE = re.compile(r"[-+−]?[.,]?\d[-+\d.,:/ eEdDTZ]*")
TIME_OF_DAY_OR_JD = re.compile(r"\d:\d\d|\d{5}[.,]\d")
_WORD_OF_A_SENTENCE = re.compile(r"(?i)the|of|in|is|are|and|for|from|with|to|as|by|on|columns?|[-=:]+|.*:|\d+[.)]")


class RowsOfNumbers(NamedTuple):
    """This says where a table's rows of numbers start, and how they are split."""

    line: int  # counted from 0
    separator: str
    width: int
    heading_line: int | None  # the line of words right above them, if it is as wide and is no comment


def first_rows(opening: Sequence[str], plain: Sequence[int]) -> RowsOfNumbers | None:
    """Return the first rows of numbers, or None if there are none. `plain` numbers the lines that are no comments."""
    start = next((index for index in plain if is_data(opening[index])), None)
    if start is None:
        return None
    separator = _separator(opening[start])
    width = len(_cells(opening[start], separator))
    for index in reversed([index for index in plain if index < start]):
        cells = _cells(opening[index], separator)
        if len(cells) != width or (separator == " " and is_a_sentence(cells)):
            break
        if _are_headings(cells):
            return RowsOfNumbers(start, separator, width, index)
        start = index  # a row with gaps, or the rule under a header
    return RowsOfNumbers(start, separator, width, None)


def is_data(line: str) -> bool:
    """Return whether a line has several cells, of which one is a time or most are numbers. A count is no data."""
    cells = _cells(line, separator := _separator(line))
    numbers = [cell for cell in cells if NUMBER_OR_DATE.fullmatch(cell)]
    if len(cells) < 2 or all(map(str.isdecimal, numbers)) or (separator == " " and is_a_sentence(cells)):
        return False
    return len(numbers) > len(cells) / 2 or any(map(TIME_OF_DAY_OR_JD.search, numbers))


def is_a_sentence(words: Sequence[str]) -> bool:
    """Return whether these words are a remark such as 'times in BJD' or '2: BJD', and so no list of headings."""
    is_all_words = not any(TIME_OF_DAY_OR_JD.search(word) for word in words)
    return is_all_words and any(_WORD_OF_A_SENTENCE.fullmatch(word) for word in words)


def _are_headings(cells: list[str]) -> bool:
    """Return whether the cells are all words, or count the columns as a data frame with no names does."""
    counts = [[str(place) for place in range(first, first + len(cells))] for first in (0, 1)]
    names = cells[1:] if not cells[0] else cells  # a data frame's index has no heading
    is_named = not any(NUMBER_OR_DATE.fullmatch(cell) or cell.lower() in (*BLANKS, "nan") for cell in names)
    return cells in counts or names == counts[0][:-1] or (is_named and any(re.search(r"\w", cell) for cell in names))


def _separator(line: str) -> str:
    """Return what stands between the cells of a row of numbers."""
    bare = re.sub(r'"[^"]*"', '""', line.strip())
    if marks := [mark for mark in ";|" if mark in bare]:
        return marks[0]
    if "\t" in bare and not re.search(r"\d\.\d+ +[-+]?\d", bare):  # tabs among spaces only line the columns up
        return "\t"
    words = bare.split()
    has_decimal_commas = len(words) > 1 and all(re.fullmatch(r"[-+]?\d+(,\d+)?|[^,]*[^\d,][^,.]*", w) for w in words)
    return "," if "," in bare and not has_decimal_commas else " "


def _cells(line: str, separator: str) -> list[str]:
    text = line.replace("\t", " ").strip() if separator == " " else line.rstrip("\r\n")
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return []
