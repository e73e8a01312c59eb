"""Random small terminals for the property tests. They use every feature, and many are far from feasible."""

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


def random_scenario(rng, **options):
    return scenarios.from_tables(random_tables(rng, **options))


def random_plan(scenario, rng):
    return {train.name: rng.choice(scenario.connected_yards(train)) for train in scenario.trains}
