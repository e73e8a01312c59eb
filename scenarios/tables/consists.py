"""The consists table, checked against the trains."""

from collections import defaultdict
from dataclasses import replace

from scenarios.errors import Problems, listed, quote
from scenarios.files.rows import Row
from scenarios.files.schema import LOCAL_WORDS, fold
from scenarios.limits import MAX_ROWS, MAX_TRAIN_WAGONS
from scenarios.model import LOCAL, PICK_UP, SET_OFF, Cut, Train
from scenarios.tables.calendar import report
from scenarios.tables.runs import Runs
from scenarios.tables.trains import Timetable
from scenarios.timetable import needs_time

_Consist = dict[tuple[object, ...], Cut]
_ACTIONS = {"inbound": SET_OFF, "outbound": PICK_UP}


def read_consists(rows: list[Row], timetable: Timetable, train_wagons: int, problems: Problems) -> set[str]:
    """Gives the timetable's trains their wagons. Returns the blocks that have faults."""
    runs = Runs(timetable.trains, timetable.calendar)
    runs.carry_dates(rows, problems)
    cuts: dict[tuple[str, bool], _Consist] = defaultdict(dict)
    given = 0
    lost_rows = False
    doubtful = set()
    for row in rows:
        block = LOCAL if fold(row["block"] or "") in LOCAL_WORDS else row["block"]
        trains, own = runs.find(row, problems, bare_means_every=timetable.weekly)
        given += len(trains)
        if given > MAX_ROWS:
            problems.add(row.place, f"over {MAX_ROWS:,} consist rows for all runs", "Split the period.")
            problems.raise_any()
        for train in trains:
            _add_cut(row, train, block, cuts[train.name, own], train.name in timetable.doubtful, problems)
        names = {train.name for train in trains}
        if row.bad or not trains or names & timetable.doubtful:
            doubtful.add(block)
            timetable.doubtful |= names
        lost_rows |= not trains
    for i, train in enumerate(timetable.trains):
        consist = cuts[train.name, True] or cuts[train.name, False]
        train = replace(train, consist=tuple(consist.values()))
        timetable.trains[i] = train
        if train.name not in timetable.doubtful and (consist or not lost_rows):
            _check_train(train, timetable, train_wagons, problems)
    _set_idle_aside(timetable, problems)
    return doubtful | _all_if_unnamed(rows)


def _all_if_unnamed(rows: list[Row]) -> set[str]:
    """A row without its block could belong to any."""
    blocks = {row["block"] for row in rows}
    return blocks if None in blocks else set()


def _add_cut(row: Row, train: Train, block: str, consist: _Consist, doubtful: bool, problems: Problems) -> None:
    through = train.kind == "through"
    action = row["action"]
    key = (block, row["load"] or "loaded", row["wagon_type"], action if through else None)
    if row.bad or (doubtful and through):
        return
    if through and action is None:
        cause = f"{quote(train.name)} is a through train, which is not taken apart"
        hint = "Give the row an action, set_off or pick_up, or remove it and give the train's wagons in trains."
        report(row, "train", cause, hint, problems)
    elif action not in (None, _ACTIONS.get(train.kind, action)):
        report(
            row, "action", f"an {train.kind} train cannot {action}", "Make it a through train, or clear this.", problems
        )
    elif row["wagons"] is None and (_ACTIONS.get(train.kind, action) == SET_OFF or block == LOCAL):
        hint = "Fill it in. Only transit blocks that a train takes may leave it blank."
        report(row, "wagons", "the count is blank", hint, problems)
    elif key in consist and not doubtful:
        cause = f"block {quote(block)} of this train already stands in row {consist[key].place.row}"
        report(row, "block", cause, "Remove one, or add them up in one row.", problems)
    elif block != LOCAL and through and any(cut.block == block and cut.action != action for cut in consist.values()):
        cause = f"the train both sets off and picks up block {quote(block)}"
        report(row, "block", cause, "Leave the wagons that stay on it out of consists.", problems)
    else:
        consist[key] = Cut(block, row["wagons"], row["load"], row["wagon_type"], row.place, key[-1])


def _has_no_wagons(train: Train) -> bool:
    if train.kind == "through":
        return train.wagons == 0 and not train.consist
    return all(cut.wagons == 0 for cut in train.consist) and not train.wagons


def _check_train(train: Train, timetable: Timetable, train_wagons: int, problems: Problems) -> None:
    name = quote(train.name)
    place = train.place
    most = train.max_wagons or MAX_TRAIN_WAGONS
    counted = all(cut.wagons is not None for cut in train.consist)
    brought, taken = (sum(cut.wagons or 0 for cut in cuts) for cuts in (train.brings, train.takes))
    arrives = brought
    if train.kind == "through":
        arrives = train_wagons if train.wagons is None else train.wagons
    stated_on_arrival = arrives if train.wagons or brought else 0
    on_leaving = arrives - brought + taken if train.takes else 0
    wagons = max(stated_on_arrival, on_leaving)
    if _has_no_wagons(train):
        if train.minute is None:
            problems.add(place.at("train"), f"{name} has no wagons in consists", "Add them, or remove it.", "no wagons")
        return
    if train.kind != "through" and train.wagons is not None and not (counted and train.wagons == brought + taken):
        cause = f"{name} has {train.wagons} wagons here, but its rows in consists count {brought + taken}"
        problems.add(place.at("wagons"), cause, "Clear this cell, or use max_wagons for a limit.")
    elif brought > arrives:
        cause = f"{name} arrives with {arrives} wagons and sets off {brought}"
        problems.add(place.at("wagons"), cause, "Give its length on arrival here.")
    elif wagons > most:
        cause = f"{name} has {wagons:,} wagons, over the limit of {most:,}"
        problems.add(place.at("max_wagons"), cause, "Correct the counts.")
    if timetable.calendar.first_date and needs_time(train):
        problems.add(place.at("time"), f"{name} has no time", "In a dated period it needs one.", "no time")


def _set_idle_aside(timetable: Timetable, problems: Problems) -> None:
    idle = [
        t for t in timetable.trains if t.minute is not None and t.name not in timetable.doubtful and _has_no_wagons(t)
    ]
    names = {train.name for train in idle}
    running = [train for train in timetable.trains if train.name not in names]
    if not idle:
        return
    if not running or (not any(train.consist for train in running) and any(t.kind != "through" for t in idle)):
        if not problems.found:  # an empty table is no timetable of empty paths
            problems.add(idle[0].place.at("train"), "no train has wagons in consists", "Add them.")
        return
    timetable.trains = running
    timetable.idle = idle
    problems.note(f"{idle[0].place.file}: with no wagons, {listed('train', [t.name for t in idle])} will not run")
    for file in sorted({train.place.file for train in idle} - {train.place.file for train in running}):
        hint = "Say in the columns table which of its columns is the consist, or give its trains rows in consists."
        problems.doubt(file, "has no train with wagons", hint)
