"""The stock table: wagons that are in the bowl when a dated period begins."""

from collections import Counter
from collections.abc import Iterable

from scenarios.errors import Place, Problems, quote
from scenarios.files.rows import Row
from scenarios.files.schema import LOCAL_WORDS, fold
from scenarios.limits import MAX_PERIOD_DAYS, MAX_STOCK_ROWS
from scenarios.model import DAY, Stock
from scenarios.scenario import Scenario
from scenarios.tables.calendar import Calendar, report


def read_stock(rows: Iterable[Row], scenario: Scenario, calendar: Calendar, problems: Problems) -> tuple[Stock, ...]:
    rows = list(rows)
    if len(rows) > MAX_STOCK_ROWS:
        problems.add(rows[MAX_STOCK_ROWS].place, f"over the limit of {MAX_STOCK_ROWS:,} rows", "Add up some rows.")
        return ()
    if rows and not scenario.dated:
        if not problems.doubtful_numbers:
            cause = "only a dated period has an opening stock, as a repeating one has no beginning"
            problems.add(Place(rows[0].place.file), cause, "Give the trains dates, or remove the table.")
        return ()
    stock = []
    filled = Counter[str]()
    for row in rows:
        since = calendar.minute(row["since"]) if row["since"] else 0.0
        if row["since"] and row["since"].day is None and since:
            cause = "the time has no date, so it could be on the first day or before it"
            report(row, "since", cause, "Add the date, or leave the cell blank.", problems)
        elif not -MAX_PERIOD_DAYS * DAY <= since < DAY:
            cause = "this is after the period's first day, or over a year before it"
            report(row, "since", cause, "Give when the wagons came, or leave it blank.", problems)
        if fold(row["block"] or "") in LOCAL_WORDS:
            report(row, "block", "local wagons do not stand in the bowl", "Remove the row.", problems)
        if row.bad or not row["wagons"]:
            continue
        stock.append(Stock(row["yard"], row["block"], row["wagons"], since, row.place))
        filled[row["yard"]] += row["wagons"]
        room = scenario.yard[row["yard"]].bowl_wagons if row["yard"] in scenario.yard else None
        if room is not None and filled[row["yard"]] - row["wagons"] <= room < filled[row["yard"]]:
            cause = f"with this row the stock of yard {quote(row['yard'])} is over its bowl_wagons of {room:,}"
            problems.add(row.place.at("wagons"), cause, "Correct one of them.")
    return tuple(stock)
