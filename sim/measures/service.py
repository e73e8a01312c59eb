"""The figures of service: what some days' trains and wagons came to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Service:
    """How well the traffic of the planning day, the week or the dated period was served. Counts are totals for it.

    Attributes:
        transit_wagons: The wagons that arrived to go on with another train.
        transfer_wagons: Those of them that a trip took to another yard.
        transfer_trips: The trips between yards.
        transit_dwell_hours: The mean time from arrival to departure of the transit wagons that left, or None.
        missed_wagons: The transit wagons that did not leave on their booked train.
        stranded_wagons: The wagons that never left, and are not closing stock.
        held_minutes: The minutes for which trains stood outside, for want of a track.
        on_time_share: The share of timed trains that left within 15 minutes of their time, or None if there are none.
        connection_share: The share of transit wagons that did not miss their train, or None if there are none.
        wagon_hours: All the time that transit, local and through wagons spent in the terminal.
        mean_wait_minutes: The mean wait of a visit to a stage, counting visits with none.
        max_wait_minutes: The longest wait, with any wait for a track before it.
        closing_stock_wagons: The wagons for which a dated period had no train left.
        rehumped_wagons: The wagons humped again from a mixed track, each counted every time.
    """

    transit_wagons: int
    transfer_wagons: int
    transfer_trips: int
    transit_dwell_hours: float | None
    missed_wagons: int
    stranded_wagons: int
    held_minutes: float
    on_time_share: float | None
    connection_share: float | None
    wagon_hours: float
    mean_wait_minutes: float
    max_wait_minutes: float
    closing_stock_wagons: int
    rehumped_wagons: int = 0
