"""Random small terminals for the property tests. They use every feature, and many are far from feasible."""

from collections import Counter

import scenarios
from scenarios.model import STAGES, WORKED_STAGES


def random_tables(rng, most_trains=4, timed=True):
    def maybe(*values):
        return rng.choice([None, None, *values])

    dated = rng.random() < 0.35

    def time(later=0):
        clock = f"{rng.randrange(24):02d}:{rng.choice(['00', '00', '15', '30'])}"
        return f"2026-03-{rng.randint(1, 2) + later:02d} {clock}" if dated else clock

    yards = ["A", "B", "C"][: rng.choice([1, 2, 2, 3, 3])]
    shut = [0] * (rng.random() < 0.1)
    tables = {
        "yards": [
            {"yard": yard, "breakup_cost": rng.randint(0, 4), "rebreakup_cost": rng.randint(0, 3) / 2}
            | {"loaded_accumulation_cost": rng.randint(1, 5) / 10, "empty_accumulation_cost": 0.05}
            | {f"{stage}_capacity": maybe(None, 60, 120, 400, *shut) for stage in STAGES}
            | {"receiving_tracks": maybe(1, 2, *shut), "departure_tracks": maybe(1, 2), "bowl_wagons": maybe(60, 150)}
            for yard in yards
        ],
        "approaches": [
            {"yard": yard, "direction": way, "inbound_km": rng.randint(1, 30), "outbound_km": rng.randint(1, 30)}
            for yard in yards
            for way in "we"
            if yard == "A" or rng.random() < 0.8
        ],
        "links": [
            {"from_yard": a, "to_yard": b, "km": rng.randint(0, 20)}
            for a in yards
            for b in yards
            if a != b and rng.random() < 0.7
        ],
        "operations": [
            {"yard": yard, "stage": stage, "step": f"step {step}", "servers": maybe(1, 1, 2)}
            | {"minutes_per_train": rng.choice([0, 15, 30, 90]), "minutes_per_wagon": maybe(0.3)}
            | {"recovery_minutes": maybe(10)}
            for yard in yards
            for stage in WORKED_STAGES
            for step in range(rng.randint(0, 2))
        ],
        "closures": [
            {"yard": yard, "stage": rng.choice(WORKED_STAGES), "start": start, "end": end}
            for yard in yards
            for start, end in [rng.choice([("23:00", "02:00"), ("08:00", "14:30")])]
            if rng.random() < 0.4
        ],
        "settings": [
            {"setting": "wagon_km_cost", "value": 0.1},
            {"setting": "transfer_capacity", "value": maybe(40, 200, *shut)},
            {"setting": "max_hold_minutes", "value": maybe(30)},
            {"setting": "warmup_days", "value": maybe(0, 1)},
            {"setting": "min_connection_minutes", "value": maybe(0, 300)},
        ],
    }
    trains, consists, brought = [], [], {}
    for i in range(rng.randint(1, most_trains)):
        trains.append({"train": f"R{i}", "kind": "inbound", "from_direction": rng.choice("we")})
        trains[-1]["time"] = time() if dated else maybe(time(), time())
        for block in rng.sample(["x", "y", "z", "local"], rng.randint(1, 2)):
            consists.append({"train": f"R{i}", "block": block, "wagons": rng.randint(1, 35)})
            brought[block] = brought.get(block, 0) + consists[-1]["wagons"]
    brought.pop("local", None)
    for i, (block, wagons) in enumerate([*brought.items(), ("local", 20)][: max(most_trains, len(brought))]):
        on_timetable = (timed and rng.random() < 0.6) or (dated and block == "local")
        for copy in range(rng.randint(1, 2) if on_timetable and most_trains > 2 else 1):
            name = f"F{i}{copy}"
            trains.append({"train": name, "kind": "outbound", "to_direction": rng.choice("we")})
            trains[-1] |= {"time": time(later=1) if on_timetable else None, "max_wagons": maybe(wagons + 3)}
            count = wagons if block == "local" or not on_timetable else None
            consists.append({"train": name, "block": block, "wagons": count, "load": maybe("empty")})
    if rng.random() < 0.6:
        trains.append({"train": "T", "kind": "through", "from_direction": "w", "to_direction": "e", "time": time()})
    return tables | {"trains": trains, "consists": consists}


def add_railway(tables, rng):
    """Running days or an opening stock, a train that exchanges wagons, crews, bowl tracks and a hump order."""
    trains, consists, yards = tables["trains"], tables["consists"], tables["yards"]
    dated = str(trains[0]["time"]).startswith("2026")
    blocks = sorted({row["block"] for row in consists if row["train"].startswith("F") and row["wagons"] is None})
    for train in trains:
        train.pop("max_wagons", None)
    if blocks:
        hour, date = rng.randrange(24), "2026-03-02 " * dated
        leaves = rng.choice([None, f"{(hour + rng.choice([1, 5])) % 24:02d}:10"])
        trains.append({"train": "X", "kind": "through", "from_direction": "w", "to_direction": "e", "wagons": 12})
        trains[-1] |= {"time": f"{date}{hour:02d}:05", "departure_time": leaves}
        consists.append({"train": "X", "block": blocks[0], "wagons": rng.choice([5, 9]), "action": "set_off"})
        consists.append({"train": "X", "block": "local", "wagons": 3, "action": rng.choice(["set_off", "pick_up"])})
        consists += [{"train": "X", "block": block, "wagons": None, "action": "pick_up"} for block in blocks[1:]]
    if dated and blocks:
        since = rng.choice([None, "2026-02-27 10:00"])
        tables["stock"] = [{"yard": rng.choice(yards)["yard"], "block": blocks[0], "wagons": 14, "since": since}]
        trains[0]["time"] = "2026-03-01" + trains[0]["time"][10:]
    elif not dated and rng.random() < 0.5:
        counted = {row["block"] for row in consists if row["train"].startswith("F") and row["wagons"]} - {"local"}
        fixed = {row["train"] for row in consists if row["block"] in counted}
        for train in trains:
            train["days"] = "Mon-Sun" if train["train"] in fixed else rng.choice(["1-5", "135", "Sun", "Mon-Sun"])
    for yard in yards:
        yard |= {"bowl_tracks": rng.choice([None, 1, 2]), "track_wagons": rng.choice([None, 15, 40])}
    shifts = [[(None, None)], [("06:00", "14:00"), ("14:00", "22:00")], [("20:00", "08:10"), ("07:00", "12:00")]]
    tables["resources"] = [
        {"resource": name, "kind": kind, "yard": yard, "works": works, "count": rng.randint(1, 2)}
        | {"start": start, "end": end}
        for name, kind in [("gang", "crew"), ("team", "crew"), ("shunter", "engine")][: rng.randint(0, 3)]
        for yard, works in [(rng.choice([None, "A"]), ";".join(rng.sample([*WORKED_STAGES, "transfer"], 2)))]
        for start, end in rng.choice(shifts)
    ]
    tables["settings"].append({"setting": "hump_order", "value": rng.choice(["arrival", "urgency"])})
    return tables


def add_working(tables, rng):
    """Timetabled trips on some links, either way of sorting and of booking, and a holiday."""
    dated = str(tables["trains"][0]["time"]).startswith("2026")
    tables["trips"] = [
        {"from_yard": link["from_yard"], "to_yard": link["to_yard"], "time": f"{hour:02d}:20"}
        | {"max_wagons": rng.choice([8, 25, 100]), "arrival_time": rng.choice([None, f"{hour:02d}:55"])}
        for link in tables["links"]
        for hour in rng.sample(range(24), rng.choice([0, 1, 3]))
    ]
    tables["settings"].append({"setting": "bowl_sorting", "value": rng.choice(["block", "train"])})
    tables["settings"].append({"setting": "booking", "value": rng.choice(["timetable", "replay"])})
    if not dated:
        tables["calendar"] = [{"date": "2026-05-01", "runs_as": "Sun"}]
    return tables


def with_counts_as_rows(tables):
    """The same terminal, with a row of tracks for each track that it counts."""
    rows = []
    yards = []
    for yard in map(dict, tables["yards"]):
        for use in ("receiving", "departure", "bowl"):
            if count := yard.get(f"{use}_tracks"):
                wagons = yard.pop("track_wagons", None) if use == "bowl" else None
                rows += [
                    {"yard": yard["yard"], "track": f"{use}{n}", "use": use, "wagons": wagons} for n in range(count)
                ]
                del yard[f"{use}_tracks"]
        yards.append(yard)
    return tables | {"yards": yards, "tracks": rows}


def add_tracks(tables, rng):
    """Named tracks of many lengths, some shared, some kept and some closed for hours each day."""
    yards = [yard["yard"] for yard in tables["yards"]]
    tables["tracks"] = []
    for yard in yards:
        uses = rng.choice([["receiving;departure"], ["receiving", "departure"], ["receiving", "receiving;departure"]])
        uses = uses + rng.choices(["receiving", "departure", "receiving;departure"], k=rng.randint(0, 2))
        for number, use in enumerate([*uses, *["bowl"] * rng.choice([0, 1, 2, 4])]):
            kept = rng.choice([None, None, "x", "y;z", rng.choice(yards)]) if use == "bowl" else None
            row = {"yard": yard, "track": f"t{number}", "use": use, "wagons": rng.choice([None, 15, 30, 45, 70])}
            tables["tracks"].append(row | {"blocks": kept})
            if rng.random() < 0.25:
                hour = rng.randrange(24)
                closed = {"yard": yard, "track": f"t{number}", "start": f"{hour}:00", "end": f"{(hour + 5) % 24}:00"}
                tables["closures"] = [*tables.get("closures", []), closed]
    return tables


def random_scenario(rng, railway=False, working=False, **options):
    """With `working`, half of those that repeat are laid over the dates around their holiday."""
    tables = random_tables(rng, **options)
    if railway:
        tables = add_railway(tables, rng)
    if working:
        tables = add_working(tables, rng)
    scenario = scenarios.from_tables(tables)
    if working and not scenario.dated and rng.random() < 0.5:
        return scenarios.on_dates(scenario, "2026-04-27", "2026-05-03")
    return scenario


def random_plan(scenario, rng):
    return {name: rng.choice(scenario.connected_yards(runs[0])) for name, runs in scenario.pattern.runs.items()}


def tight_tables(rng):
    """A repeating day with small bowls and few tracks, and a plan for it. No two trains share a minute."""

    def maybe(*values):
        return rng.choice([None, *values])

    yards = "AB"[: rng.choice([1, 1, 2])]
    clocks = (f"{minute // 60:02d}:{minute % 60:02d}" for minute in rng.sample(range(1440), 40))
    trains, consists, brought = [], [], Counter()
    for i in range(rng.randint(2, 7)):
        trains.append({"train": f"R{i}", "kind": "inbound", "from_direction": "w", "time": next(clocks)})
        for block in rng.sample(["w", "x", "y", "z", "local"], rng.randint(1, 2)):
            consists.append({"train": f"R{i}", "block": block, "wagons": rng.randint(5, 25)})
            brought[block] += consists[-1]["wagons"]
    for block, wagons in brought.items():
        timed = block == "local" or rng.random() < 0.7
        for copy in range(rng.randint(1, 2) if timed else 1):
            name, time = f"F{block}{copy}", next(clocks) if timed else None
            trains.append({"train": name, "kind": "outbound", "to_direction": "w", "time": time})
            trains[-1]["max_wagons"] = maybe(None, wagons + rng.randint(0, 9))
            consists.append({"train": name, "block": block, "wagons": wagons if block == "local" else None})
    for i in range(rng.randint(0, 2)):
        trains.append({"train": f"T{i}", "kind": "through", "from_direction": "w", "to_direction": "w"})
        trains[-1]["time"] = next(clocks)
    slow = rng.choice([0.5, 1, 1, 2])
    tables = {
        "yards": [
            {"yard": yard, "bowl_wagons": rng.choice([50, 70, 100, 150])}
            | {"receiving_tracks": maybe(1, 2), "departure_tracks": maybe(1, 2)}
            for yard in yards
        ],
        "approaches": [{"yard": yard, "direction": "w"} for yard in yards],
        "links": [{"from_yard": "A", "to_yard": "B", "km": 10}][: len(yards) - 1],
        "operations": [
            {"yard": yard, "stage": stage, "servers": rng.choice([1, 1, 2])}
            | {"minutes_per_train": slow * rng.randint(10, 110), "minutes_per_wagon": maybe(0.3, 0.7)}
            for yard in yards
            for stage in WORKED_STAGES
        ],
        "closures": [
            {"yard": "A", "stage": rng.choice(WORKED_STAGES), "start": f"{hour}:00", "end": f"{(hour + 4) % 24}:00"}
            for hour in rng.sample(range(24), rng.choice([0, 0, 1]))
        ],
        "settings": [
            {"setting": "transfer_capacity", "value": maybe(150)},
            {"setting": "max_hold_minutes", "value": maybe(30, 300)},
            {"setting": "max_wait_minutes", "value": maybe(None, 400)},
            {"setting": "max_utilization", "value": maybe(None, 0.8)},
            {"setting": "min_connection_share", "value": maybe(None, None, 0.6)},
        ],
    }
    return tables | {"trains": trains, "consists": consists}, {train["train"]: rng.choice(yards) for train in trains}


def weekly_tables(rng):
    """A week of one yard whose crews have from far too little work to far too much. Days are lists, from 0."""

    def days():
        return rng.choice([[0, 1, 2, 3, 4], list(range(7)), list(range(7)), sorted(rng.sample(range(7), 3))])

    clocks = (f"{minute // 60:02d}:{minute % 60:02d}" for minute in rng.sample(range(0, 1440, 5), 20))
    trains, consists = [], []
    for i in range(rng.randint(2, 5)):
        trains.append({"train": f"R{i}", "kind": "inbound", "from_direction": "w", "time": next(clocks)})
        for block in rng.sample(["x", "y", "local"], rng.randint(1, 2)):
            consists.append({"train": f"R{i}", "block": block, "wagons": rng.randint(5, 25)})
    for block in sorted({row["block"] for row in consists} - {"local"}):
        for copy in range(rng.randint(1, 2)):
            trains.append({"train": f"F{block}{copy}", "kind": "outbound", "to_direction": "w", "time": next(clocks)})
            consists.append({"train": f"F{block}{copy}", "block": block, "wagons": None})
    shifts = [("06:00", "14:00"), ("22:00", "06:00"), ("06:00", "22:00")]
    return {
        "yards": [{"yard": "A", "receiving_tracks": rng.choice([None, 2]), "bowl_tracks": rng.choice([None, None, 1])}],
        "approaches": [{"yard": "A", "direction": "w"}],
        "trains": [train | {"days": days()} for train in trains],
        "consists": consists,
        "operations": [
            {"yard": "A", "stage": stage, "servers": 1, "minutes_per_train": rng.randint(10, 200)}
            for stage in WORKED_STAGES
        ],
        "resources": [
            {"resource": stage, "works": stage, "count": 1, "start": start, "end": end, "days": days()}
            for stage in rng.sample(WORKED_STAGES, rng.randint(1, 2))
            for start, end in [rng.choice(shifts)]
        ],
    }


def working_week_tables(rng):
    """A week of two yards that copes, with trips, crews, a weekend's closure, a holiday and either booking."""

    def days():
        return rng.choice(["Mon-Fri", "Mon-Sun", "Mon-Sat"])

    clocks = (f"{minute // 60:02d}:{minute % 60:02d}" for minute in rng.sample(range(0, 26 * 60, 5), 20))
    trains, consists = [], []
    for number, (block, yard) in enumerate([("x", "A"), ("y", "B"), ("x", "A")][: rng.randint(2, 3)]):
        trains.append({"train": f"R{number}", "kind": "inbound", "from_direction": "w", "yard": yard})
        consists.append({"train": f"R{number}", "block": block, "wagons": rng.randint(5, 20)})
    for block, yard in [("x", "B"), ("y", rng.choice("AB"))]:
        trains.append({"train": f"F{block}", "kind": "outbound", "to_direction": "w", "yard": yard})
        consists.append({"train": f"F{block}", "block": block})
    trips = [
        {"trip": f"{origin}{number}", "from_yard": origin, "to_yard": target, "time": next(clocks), "days": days()}
        for origin, target in ["AB", "BA"][: rng.randint(1, 2)]
        for number in range(2)
    ]
    shifts = rng.choice([[("06:00", "18:00"), ("18:00", "06:00")], [("05:00", "25:00")]])
    return {
        "yards": [{"yard": "A"}, {"yard": "B"}],
        "approaches": [{"yard": yard, "direction": "w"} for yard in "AB"],
        "links": [{"from_yard": "A", "to_yard": "B", "km": 15}],
        "operations": [
            {"yard": yard, "stage": stage, "servers": 1, "minutes_per_train": rng.randint(15, 50)}
            for yard in "AB"
            for stage in WORKED_STAGES
        ],
        "trains": [train | {"time": next(clocks), "days": days()} for train in trains],
        "consists": consists,
        "trips": [trip | {"max_wagons": rng.choice([60, None])} for trip in trips],
        "resources": [
            {
                "resource": "engine",
                "kind": "engine",
                "works": "breakup;transfer",
                "count": 2,
                "start": start,
                "end": end,
            }
            for start, end in shifts
        ],
        "closures": [{"yard": "A", "stage": "breakup", "start": "Sat 20:00", "end": "Mon 04:00"}][: rng.randint(0, 1)],
        "calendar": [{"date": f"2026-05-{rng.randint(6, 19):02d}", "runs_as": "Sun"}],
        "settings": [{"setting": "booking", "value": rng.choice(["timetable", "replay"])}],
    }


def with_one_off(tables, rng, day):
    """The same tables with a closure, an empty shift, a trip off or a special trip on one date."""
    hour = rng.randrange(16)
    span = {"start": f"{day} {hour:02d}:00", "end": f"{day} {hour + 8:02d}:00"}
    trip = tables["trips"][0]
    table, row = rng.choice(
        [
            ("closures", {"yard": rng.choice("AB"), "stage": rng.choice(WORKED_STAGES)} | span),
            ("resources", tables["resources"][0] | {"count": 0} | span),
            ("resources", {"resource": "visitors", "works": "arrival", "count": 1} | span),
            ("trips", trip | {"date": day, "days": None, "max_wagons": 0}),
            ("trips", {"trip": "special", "from_yard": "B", "to_yard": "A", "time": span["start"]}),
        ]
    )
    return tables | {table: [*tables[table], row]}
