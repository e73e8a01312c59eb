"""What there is to say of single trains and wagons: the plan, the departures and the connections."""

from collections import defaultdict
from collections.abc import Sequence

from sim.measures.journeys import ON_TIME_MINUTES
from sim.report.views.parts import NOTHING, DisplayTable, Section, Text, columns, number, totals_note
from sim.verdict.judgement import Judgement
from sim.verdict.tracing import MADE, MISSED, Trace
from sim.wording import Phrase, time_of, weekdays, when

MAX_ROWS = 500
MAX_BLOCKS = 24
TIGHTEST = 10


def train_sections(result: Judgement) -> list[Section]:
    sections = [*_connections(result), _plan(result)]
    if result.departures:
        sections.append(_departures(result))
    return sections


def block_sections(result: Judgement) -> list[Section]:
    """Give the dwell and the misses of each destination: those with the most misses, and then with the most wagons."""
    traces_of = defaultdict(list)
    for trace in result.traces:
        traces_of[trace.block].append(trace)
    figures = []
    for block, traces in traces_of.items():
        left = [(trace.wagons, trace.dwell_hours) for trace in traces if trace.dwell_hours is not None]
        mean = sum(wagons * hours for wagons, hours in left) / sum(wagons for wagons, _ in left) if left else None
        longest = max((hours for _, hours in left), default=None)
        missed = sum(trace.wagons for trace in traces if trace.status == MISSED)
        figures.append((missed, sum(trace.wagons for trace in traces), block, mean, longest))
    figures.sort(key=lambda row: (-row[0], -row[1]))
    rows: list[list[Text]] = [
        [block, number(wagons), number(mean, ",.1f"), number(longest, ",.1f"), number(missed or None)]
        for missed, wagons, block, mean, longest in figures[:MAX_BLOCKS]
    ]
    marked = [position for position, row in enumerate(figures[:MAX_BLOCKS]) if row[0]]
    table = DisplayTable(columns("block wagons mean_dwell longest_dwell missed"), rows, marked=marked)
    left_out = len(figures) - len(rows)
    notes = [Phrase("summary.rows_left_out", count=left_out, file="connections.csv")] if left_out else []
    return [Section("blocks", table=table, notes=notes)] if rows else []


def _rest(rows: Sequence[object], file: str) -> list[Phrase]:
    """Say where the rows are that the page has no room for, if there are any."""
    if len(rows) <= MAX_ROWS:
        return []
    return [Phrase("summary.rows_left_out", count=len(rows) - MAX_ROWS, file=file)]


def _time(result: Judgement, minute: float | None) -> Text:
    return NOTHING if minute is None else when(result.scenario, minute)


def _cost_title(result: Judgement) -> Text:
    currency = result.scenario.settings.currency
    return Phrase("column.train_cost_in", currency=currency) if currency else Phrase("column.cost")


def _plan(result: Judgement) -> Section:
    scenario = result.scenario
    rows = list[list[Text]]()
    for row in result.planned_trains[:MAX_ROWS]:
        time: Text = time_of(scenario, row.minute) or NOTHING
        if row.days and len(row.days) < 7:
            time = Phrase("time.on_days", time=time, days=weekdays(row.days))
        rows.append(
            [
                row.train,
                Phrase(f"kind.{row.kind}"),
                row.direction,
                time,
                row.yard,
                number(row.wagons),
                number(row.cost, ",.2f"),
            ]
        )
    table = DisplayTable([*columns("train kind direction time yard wagons"), _cost_title(result)], rows, labels=5)
    notes = _rest(result.planned_trains, "plan.csv")
    if scenario.period.has_running_days:
        notes.insert(0, totals_note(scenario))
    return Section("plan", table=table, notes=notes)


def _departures(result: Judgement) -> Section:
    """List the departures. Of too many, those that are late or did not leave are kept."""
    found = result.departures
    troubled = {row.train for row in found if row.minute is None or (row.late_minutes or 0) > ON_TIME_MINUTES}
    kept = {row.train for row in sorted(found, key=lambda row: row.train not in troubled)[:MAX_ROWS]}
    shown = [row for row in found if row.train in kept]
    rows: list[list[Text]] = [
        [
            row.train,
            Phrase(f"kind.{row.kind}"),
            row.direction or NOTHING,
            Phrase("site.on_track", yard=row.yard, track=row.track) if row.track else row.yard or NOTHING,
            _time(result, row.due_minute),
            Phrase(f"status.{row.status}") if row.minute is None else _time(result, row.minute),
            *map(number, (row.late_minutes, row.wagons)),
            number(row.cost, ",.2f"),
        ]
        for row in shown
    ]
    header = [*columns("train kind direction yard due left late_minutes wagons"), _cost_title(result)]
    marked = [i for i, row in enumerate(shown) if row.train in troubled]
    return Section("departures", table=DisplayTable(header, rows, 6, marked), notes=_rest(found, "departures.csv"))


def _connections(result: Judgement) -> list[Section]:
    def table(traces: Sequence[Trace], last: str) -> DisplayTable:
        rows: list[list[Text]] = [
            [
                t.inbound_train,
                t.block,
                t.from_yard if t.to_yard in (None, t.from_yard) else f"{t.from_yard} → {t.to_yard}",
                t.booked_train or NOTHING,
                *([t.actual_train or Phrase(f"status.{t.status}"), t.cause or NOTHING] if last else []),
                number(t.wagons),
                number(t.spare_minutes),
                number(t.dwell_hours, ",.1f"),
            ]
            for t in traces
        ]
        return DisplayTable(columns(f"inbound block yards booked {last} wagons spare dwell"), rows, 6 if last else 4)

    sections = []
    lost = sorted((t for t in result.traces if t.status != MADE), key=lambda t: (t.status != MISSED, -t.wagons))
    if lost:
        missed = [trace.wagons for trace in lost if trace.status == MISSED]
        notes = [Phrase("summary.missed_groups", wagons=sum(missed), count=len(missed))] if missed else []
        sections.append(
            Section(
                "misses", table=table(lost[:MAX_ROWS], "actual cause"), notes=notes + _rest(lost, "connections.csv")
            )
        )
    made = [trace for trace in result.traces if trace.status == MADE and trace.spare_minutes is not None]
    if tightest := sorted(made, key=lambda trace: trace.spare_minutes or 0)[:TIGHTEST]:
        sections.append(Section("tightest", table=table(tightest, "")))
    return sections
