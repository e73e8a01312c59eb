"""Telling when two spellings are one train number, as in a timetable and in records or a log."""

import re
from collections import defaultdict
from collections.abc import Iterable


def number_key(number: str) -> str:
    """Reduce a train number to what a spreadsheet leaves of it, which may drop its zeros or group its digits."""
    return re.sub(r"(?<=\d)[ ,.'](?=\d{3}(\D|$))", "", number.casefold()).lstrip("0")


class Spellings:
    """Gives each train number the timetable's spelling or, if the timetable lacks it, the first that was met."""

    def __init__(self, numbers: Iterable[str]) -> None:
        self._known: dict[str, list[str]] = defaultdict(list)
        for number in dict.fromkeys(numbers):
            self._known[number_key(number)].append(number)

    def of(self, number: str) -> str:
        """Return a number's usual spelling. One that could be either of two in the timetable stays as it is."""
        alike = self._known[number_key(number)]
        if not alike:
            alike.append(number)
        return number if alike[1:] else alike[0]
