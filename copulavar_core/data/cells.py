"""Dates and numbers as they are written in a column of text."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from contextlib import suppress

from copulavar_core.errors import CopulaVarError

# The written date stands: converting its time to UTC could move it by a day.
_TIME = re.compile(r"[T ]\d{1,2}:\d\d.*$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})")
_NAMED_MONTH = ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", ".", "-"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")

Cell = tuple[int, str]  # line number and text


def date_readings(text: str) -> tuple[dt.date | None, dt.date | None]:
    """The date if days come before months, and if months come before days."""
    text = _TIME.sub("", text)
    if match := _YEAR_FIRST.fullmatch(text):
        date = _date(*(part for part in match.groups() if part))
        return date, date
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = match.groups()
        return _date(year, second, first), _date(year, first, second)
    for spelling in _NAMED_MONTH:
        with suppress(ValueError):
            date = dt.datetime.strptime(text, spelling).date()
            return date, date
    return None, None


def read_dates(cells: Sequence[Cell]) -> list[dt.date]:
    """The order of day and month is decided by the whole column, and never guessed."""
    readings = [date_readings(text) for _, text in cells]
    for (line, text), reading in zip(cells, readings, strict=True):
        if not any(reading):
            raise CopulaVarError(
                f"Line {line} starts with {text[:40]!r}, which is not a date. "
                "Write it as YYYY-MM-DD, or remove the line."
            )
    complete = {dates for dates in zip(*readings, strict=True) if all(dates)}
    if len(complete) != 1:
        line, text = next(cell for cell, (a, b) in zip(cells, readings, strict=True) if a != b)
        raise CopulaVarError(
            f"The dates do not show whether the day or the month comes first, as in {text!r} on line {line}. "
            "Write them as YYYY-MM-DD."
        )
    return list(complete.pop())


def read_numbers(cells: Sequence[Cell], column: str) -> list[float]:
    present = [text for _, text in cells if text.lower() not in _MISSING]
    # A comma is a decimal mark only where it cannot be a thousands mark.
    decimal_comma = not any("." in text for text in present) and any(
        re.search(r",(\d{1,2}|\d{4,})$|^0,", text) for text in present
    )
    numbers = []
    for line, text in cells:
        plain = text.replace(",", ".") if decimal_comma else text
        if text.lower() in _MISSING:
            numbers.append(math.nan)
        elif _NUMBER.fullmatch(plain):
            numbers.append(float(plain))
        else:
            raise CopulaVarError(
                f"Line {line} has {text[:40]!r} under {column}, which is not a plain number. "
                "Write prices like 1234.5, without thousands marks or currency signs."
            )
    return numbers


def refuse_points_that_may_be_thousands(cells: Sequence[Cell], separator: str) -> None:
    """Where semicolons or decimal commas are the custom, 2.485 means 2485, unless other cells show otherwise."""
    pointed = [cell for cell in cells if re.fullmatch(r"\d*\.\d+", cell[1])]
    custom = separator == ";" or any(re.fullmatch(r"\d+,\d+", text) for _, text in cells)
    if custom and pointed and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) for _, text in pointed):
        raise CopulaVarError(
            f"The point in {pointed[0][1]!r} on line {pointed[0][0]} may be a decimal or a thousands mark. "
            "Remove the thousands marks, or write the prices with four decimals."
        )


def _date(year: str, month: str, day: str) -> dt.date | None:
    try:
        return dt.date(int(year), int(month), int(day))
    except ValueError:
        return None
