"""Every input that the user did not give, and what stood in for it."""

from collections.abc import Iterator, Sequence

from scenarios.model import STAGES, WORKED_STAGES, Site
from scenarios.scenario import Scenario
from sim.wording import Phrase, some, where

_TARGETS = ("max_utilization", "max_wait_minutes", "min_on_time_share", "min_connection_share")


def assumptions(scenario: Scenario, warmup_days: int) -> Iterator[Phrase]:
    if scenario.generated_minutes:
        yield Phrase("assumed.times", count=len(scenario.generated_minutes))
    if untimed := len(scenario.trains) - len(scenario.minutes):
        yield Phrase("assumed.calls", count=untimed)
    stated = {(step.yard, step.stage) for step in scenario.operations}
    if derived := [site for site in scenario.steps if site not in stated]:
        yield Phrase("assumed.work", sites=_sites(scenario, derived, WORKED_STAGES))
    sites: list[Site] = [(yard, stage) for yard in scenario.yard for stage in STAGES]
    if unlimited := [site for site in sites if scenario.capacity(site) is None]:
        yield Phrase("assumed.capacity", sites=_sites(scenario, unlimited, STAGES))
    spaces = []
    for column in ("receiving_tracks", "bowl_wagons", "departure_tracks"):
        if yards := [yard.name for yard in scenario.yards if getattr(yard, column) is None]:
            space = Phrase(f"column.{column}_space")
            everywhere = len(yards) == len(scenario.yards)
            spaces.append(space if everywhere else Phrase("assumed.at_yards", what=space, yards=some(yards)))
    if spaces:
        yield Phrase("assumed.space", spaces=spaces)
    for key, names in (("assumed.settings", _settings_in_use(scenario)), ("assumed.targets", _TARGETS)):
        if defaults := [
            _setting(scenario, name, warmup_days) for name in names if not scenario.settings.is_stated(name)
        ]:
            yield Phrase(key, settings=defaults)


def _sites(scenario: Scenario, sites: Sequence[Site], stages: Sequence[str]) -> list[object]:
    if len(sites) == len(scenario.yards) * len(stages):
        return [Phrase("assumed.everywhere")]
    return some([where(site) for site in sites], 8)


def _settings_in_use(scenario: Scenario) -> list[str]:
    names = ["train_wagons", "wagon_km_cost"]
    if not scenario.dated:
        names.append("warmup_days")
    if scenario.links:
        names += ["transfer_capacity", "transfer_wait_minutes", "transfer_speed_kmh"]
    if any(
        (t.kind == "outbound" and t.minute is not None) or (t.kind == "through" and t.takes) for t in scenario.trains
    ):
        names += ["min_connection_minutes", "call_margin_minutes", "max_hold_minutes"]
    return names


def _setting(scenario: Scenario, name: str, warmup_days: int) -> Phrase:
    derived = {
        "min_connection_minutes": scenario.min_connection_minutes,
        "warmup_days": warmup_days,
    }
    value = derived.get(name, getattr(scenario.settings, name))
    return Phrase("assumed.setting", name=name, value=Phrase("word.unlimited") if value is None else f"{value:g}")
