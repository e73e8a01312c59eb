"""Every input that the user did not give, and what stood in for it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from scenarios.model import LOCAL, STAGES, TRANSFER, WORKED_STAGES, Site, Train
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL_TRACK, SPACES
from sim.verdict.naming import a_few
from sim.wording import Phrase, some, where

_TARGETS = ("max_utilization", "max_wait_minutes", "min_on_time_share", "min_connection_share")
_MAX_SITES_NAMED = 8


def assumptions(scenario: Scenario, warmup_days: int) -> Iterator[Phrase]:
    """Yield a sentence for each kind of input that was assumed."""
    has_dated_rows = scenario.dated_closures or scenario.dated_resources or scenario.dated_trips
    if scenario.period.repeats and (has_dated_rows or scenario.calendar):
        yield Phrase("assumed.no_dates")
    if scenario.laying:
        yield Phrase("assumed.laid")
    pairs = [
        f"{origin}→{target}" for origin, target in scenario.link_km if (origin, target) not in scenario.trip_places
    ]
    if scenario.trips and pairs:
        yield Phrase("assumed.on_demand", pairs=some(pairs))
    if not scenario.approaches:
        yield Phrase("assumed.approaches")
    if scenario.implied_links:
        yield Phrase("assumed.links", pairs=some([f"{origin}→{target}" for origin, target in scenario.implied_links]))
    if scenario.settings.booking == "replay":
        yield Phrase("assumed.booked_by_replay")
    yield from _of_timetable(scenario.pattern, warmup_days if scenario.period.repeats else None)


def _of_timetable(scenario: Scenario, warmup_days: int | None) -> Iterator[Phrase]:
    if scenario.generated_minutes:
        yield Phrase("assumed.times", count=len(scenario.generated_minutes))
    if untimed := len(scenario.trains) - len(scenario.minutes):
        yield Phrase("assumed.calls", count=untimed)
    stated = {(step.yard, step.stage) for step in scenario.operations}
    if derived := [site for site in scenario.steps if site not in stated]:
        yield Phrase("assumed.work", sites=_sites(scenario, derived, WORKED_STAGES))
    fitted = defaultdict(list)
    for step in scenario.operations:
        if step.fitted_to:
            fitted[step.fitted_to].append((step.yard, step.stage))
    for dates, of_dates in fitted.items():
        yield Phrase(
            "assumed.fitted", sites=_sites(scenario, list(dict.fromkeys(of_dates)), WORKED_STAGES), dates=dates
        )
    sites: list[Site] = [(yard, stage) for yard in scenario.yard for stage in STAGES]
    if unlimited := [site for site in sites if scenario.capacity(site) is None]:
        yield Phrase("assumed.capacity", sites=_sites(scenario, unlimited, STAGES))
    if spaces := [*_unlimited_spaces(scenario), *_unlimited_length(scenario)]:
        yield Phrase("assumed.space", spaces=spaces)
    if crewless := _yards_without_crews(scenario):
        yield Phrase("assumed.crews", yards=some(crewless))
    if settings := _defaults(scenario, _settings_in_use(scenario, warmup_days is not None), warmup_days):
        yield Phrase("assumed.settings", settings=settings)
    if targets := _defaults(scenario, _targets_in_use(scenario), warmup_days):
        yield Phrase("assumed.targets", settings=targets)


def _sites(scenario: Scenario, sites: Sequence[Site], stages: Sequence[str]) -> list[object]:
    if len(sites) == len(scenario.yards) * len(stages):
        return [Phrase("assumed.everywhere")]
    return some([where(site) for site in sites], _MAX_SITES_NAMED)


def _unlimited_spaces(scenario: Scenario) -> Iterator[Phrase]:
    for space in SPACES.values():
        yards = [yard for yard, layout in scenario.layout.items() if space.limit(layout) is None]
        if not yards or space.name == BOWL_TRACK:  # the room in the bowl stands for both
            continue
        what = Phrase(f"column.{space.column}_space")
        if len(yards) == len(scenario.yards):
            yield what
        else:
            yield Phrase("assumed.at_yards", what=what, yards=some(yards))


def _yards_without_crews(scenario: Scenario) -> list[str]:
    """List the yards at which no crew or engine works, if some do at another."""
    staffed = {shift.yard for shift in scenario.resources if set(shift.works) != {TRANSFER} or shift.yard}
    if not staffed or None in staffed:
        return []
    return [yard for yard in scenario.yard if yard not in staffed]


def _unlimited_length(scenario: Scenario) -> Iterator[Phrase]:
    """Name the trains with transit wagons and no max_wagons, which take all that have missed an earlier one."""
    takers = [train for train in scenario.trains if any(cut.block != LOCAL for cut in train.takes)]
    unlimited = [train.number for train in takers if train.max_wagons is None]
    if 0 < len(unlimited) < len(takers):
        yield Phrase("assumed.length_of", trains=a_few(unlimited))
    elif unlimited:
        yield Phrase("assumed.length")


def _targets_in_use(scenario: Scenario) -> list[str]:
    if any(layout.has_limited_bowl_tracks for layout in scenario.layout.values()):
        return [*_TARGETS, "max_rehump_share"]
    return list(_TARGETS)


def _settings_in_use(scenario: Scenario, has_warmup: bool) -> list[str]:
    names = ["train_wagons", "wagon_km_cost"]
    if has_warmup:
        names.append("warmup_days")
    if scenario.link_km.keys() - scenario.trip_places.keys():
        names += ["transfer_capacity", "transfer_wait_minutes", "transfer_speed_kmh"]
    elif any(trip.end_minute is None for trip in scenario.trips):
        names.append("transfer_speed_kmh")
    if any(map(_is_called_by_the_clock, scenario.trains)):
        names += ["min_connection_minutes", "call_margin_minutes", "max_hold_minutes"]
    return names


def _is_called_by_the_clock(train: Train) -> bool:
    if train.kind == "through":
        return bool(train.takes)
    return train.kind == "outbound" and train.minute is not None


def _defaults(scenario: Scenario, names: Sequence[str], warmup_days: int | None) -> list[Phrase]:
    """Name those of some settings that were not stated, each with the value that was used."""
    derived = {"min_connection_minutes": scenario.min_connection_minutes, "warmup_days": warmup_days}
    defaults = []
    for name in names:
        if scenario.settings.is_stated(name):
            continue
        value = derived.get(name, getattr(scenario.settings, name))
        shown = Phrase("word.unlimited") if value is None else f"{value:g}"
        defaults.append(Phrase("assumed.setting", name=name, value=shown))
    return defaults
