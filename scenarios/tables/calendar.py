"""From the times as they are written to minutes: repeating or dated, hidden dates, and offsets from UTC."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from scenarios.errors import Problems, listed
from scenarios.files.cells.times import Moment
from scenarios.files.cells.values import EVERY
from scenarios.files.rows import Row
from scenarios.limits import MAX_PERIOD_DAYS
from scenarios.model import DAY

_SHOW_DATE = "Show the dates in the cells' format if they count, or type the times again."


class Calendar:
    """Minutes are on the clock of the earliest train that gives an offset, so their differences are elapsed time."""

    def __init__(self, first_date: date | None = None, moments: Sequence[Moment] = ()) -> None:
        self.first_date = first_date
        self._offsets = sorted({(m.since(first_date or date.min), m.offset) for m in moments if m.offset is not None})
        self.offsets = {offset for _, offset in self._offsets}
        self.offset = self._offsets[0][1] if self._offsets else None

    def minute(self, moment: Moment) -> float:
        minute = moment.since(self.first_date or date.min)
        if self.offset is None:
            return minute
        return minute + self.offset - (self._offset_at(minute) if moment.offset is None else moment.offset)

    def _offset_at(self, minute: float) -> int:
        """A time without an offset is on the clock of the train that is nearest to it."""
        after = bisect_left(self._offsets, (minute, 0))
        return min(self._offsets[max(0, after - 1) : after + 1], key=lambda known: abs(known[0] - minute))[1]

    def is_unclear(self, moment: Moment) -> bool:
        """Whether it has no offset, where those of the trains differ by more than summer time would."""
        return moment.offset is None and bool(self.offsets) and max(self.offsets) - min(self.offsets) > 60


def report(row: Row, column: str, cause: str, hint: str, problems: Problems, kind: str | None = None) -> None:
    problems.add(row.place.at(column), cause, hint, kind)
    row.bad.add(column)


def check_offset(calendar: Calendar, row: Row, column: str, moment: Moment, problems: Problems) -> None:
    if calendar.is_unclear(moment):
        report(row, column, "the time has no offset, and those of the trains differ", "Give it one.", problems)


def on_date(row: Row, column: str, day: date, problems: Problems) -> Moment | None:
    """A row's time on the date that stands in its own column."""
    time: Moment = row[column]
    if time.hidden and time.hidden.day != day and time.hidden.day in (None, day + timedelta(1)):
        cause = f"the cell shows {time.hidden} but holds that time of a later day"
        report(row, column, cause, "Type the time again, as 25:10 if it is after midnight.", problems, "later day")
        return None
    return replace(time, day=day, hidden=None)


def train_times(rows: list[Row], problems: Problems) -> tuple[Calendar, list[float | None], list[date | None]]:
    """Each train's minute, and the date that is written for it."""
    _carry_dates(rows, problems)
    timed_dates = any(isinstance(row["date"], Moment) and row["date"].minute for row in rows)
    moments = _unhide(rows, [_moment(row, timed_dates, problems) for row in rows], problems)
    days = sorted(moment.day for moment in moments if moment and moment.day)
    dated = 2 * len(days) >= max(1, sum(moment is not None for moment in moments))
    # The period is measured from its middle, so that a mistyped year is the row that gets the blame.
    first = next(day for day in days if abs((day - days[len(days) // 2]).days) < MAX_PERIOD_DAYS) if dated else None
    sound = [moment for moment in moments if moment and dated == (moment.day is not None)]
    calendar = Calendar(first, sound)
    if first and calendar.offsets and -DAY * 2 < (earliest := min(map(calendar.minute, sound))) < 0:
        calendar = Calendar(first + timedelta(earliest // DAY), sound)
    if len(calendar.offsets) > 1:
        hours = f"{(calendar.offset or 0) / 60:+g}"
        problems.note(f"{rows[0].place.file}: the offsets differ, so all times are shown at UTC{hours}")
    minutes = [_minute(row, m, calendar, problems) if m else None for row, m in zip(rows, moments, strict=True)]
    return calendar, minutes, [moment.day if moment else None for moment in moments]


def _minute(row: Row, moment: Moment, calendar: Calendar, problems: Problems) -> float | None:
    dated = calendar.first_date is not None
    minute = calendar.minute(moment)
    check_offset(calendar, row, "time", moment, problems)
    if dated != (moment.day is not None):
        cause = "has no date, but other trains do" if dated else "has a date, but other trains do not"
        report(row, "time", f"the time {cause}", "Give every time a date, or none.", problems)
    elif dated and not 0 <= minute < MAX_PERIOD_DAYS * DAY:
        cause = f"this date makes the period longer than the limit of {MAX_PERIOD_DAYS} days"
        report(row, "time", cause, "Check the year, or split the period.", problems)
    else:
        return minute if dated else minute % DAY
    return None


def _carry_dates(rows: list[Row], problems: Problems) -> None:
    """A date that stands only on the first of its rows holds for the clock times below it."""
    above = None
    filled = []
    for row in rows:
        if not row.blank("date"):
            above = row
        elif above and above["date"] != EVERY and row["time"] and row["time"].day is None:
            filled.append(row.place.row)
            if "date" in above.bad:
                row.bad.add("date")
            else:
                row.values["date"] = replace(above["date"], minute=None)
    if filled:
        problems.note(f"{rows[0].place.file} {listed('row', filled)}: the date is taken from the row above")


def _moment(row: Row, timed_dates: bool, problems: Problems) -> Moment | None:
    """Join a train's date and time. Unless `timed_dates`, the date column holds no times, so its 00:00 is none."""
    time: Moment | None = row["time"]
    day = row["date"]
    if row.bad & {"time", "date"}:
        return None
    if day is None or day == EVERY:
        return time
    if time is None and (day.minute is None or not timed_dates):
        report(row, "time", "the train has a date but no time", "Add the time, or remove the date.", problems)
    elif time and time.day not in (None, day.day):
        report(row, "date", "the date differs from the one in the time column", "Correct one.", problems)
    else:
        return on_date(row, "time", day.day, problems) if time else day
    return None


def _unhide(rows: list[Row], moments: list[Moment | None], problems: Problems) -> list[Moment | None]:
    """Time cells that store a date and do not show it are clock times, unless the table is plainly dated."""
    hiding = {i: replace(m, day=m.hidden.day) for i, m in enumerate(moments) if m and m.hidden and m.hidden.day}
    if not hiding:
        return moments
    repeats = len({row["train"] for row in rows}) < len(rows)
    if any(moment and moment.day for moment in moments) or (repeats and len({m.day for m in hiding.values()}) > 1):
        problems.note(f"{rows[0].place.file}: the dates that the time cells hold and do not show are used")
        return [hiding.get(i, moment) for i, moment in enumerate(moments)]
    stored = {i: moment.since(date.min) for i, moment in hiding.items()}
    if max(stored.values()) - min(stored.values()) >= DAY:
        cause = "the time cells show no date but hold different ones, so this could be one day or several"
        report(rows[max(stored, key=stored.__getitem__)], "time", cause, _SHOW_DATE, problems)
    return moments
