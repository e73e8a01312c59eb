"""The tables of stress tests, comparisons and hardening."""

from functools import partial

from scenarios.files.formats.writing import Sheet
from scenarios.tables.differences import Difference
from scenarios.tables.plans import plan_sheet
from sim.report.sheets.making import Sheets, sheet
from sim.report.sheets.validation import of_advice, of_judgement
from sim.trials.disturbances.logged import Spread, spread_of
from sim.trials.questions.comparison import ComparisonFacts, Moved
from sim.trials.questions.growth import Growth
from sim.trials.questions.hardening import HardeningFacts
from sim.trials.questions.influence import Influence
from sim.trials.questions.stress import StressFacts
from sim.trials.replications.outcomes import MEASURES

# A comparison stacks these tables of each of its plans.
STACKED = ("measures", "breaks", "findings", "stages", "replications")


def of_sample(test: StressFacts) -> Sheets:
    return {
        "measures": partial(_measures, test),
        "breaks": partial(_breaks, test),
        "late_trains": lambda: sheet(Influence._fields, test.influences),
        **({"sweep": partial(_sweep, test)} if test.sweep else {}),
        **({"growth": partial(_growth, test.growth)} if test.growth else {}),
        **({"delays": partial(_delays, test)} if test.job.disturbance.log else {}),
        "replications": partial(_replications, test),
    }


def _measures(test: StressFacts) -> Sheet:
    summaries = [{"measure": measure} | summary for measure, summary in test.summaries.items()]
    chances = {"hold_probability": test.hold_probability, "period_hold_probability": test.period_hold_probability}
    blank = dict.fromkeys(summaries[0])
    holds = [blank | {"measure": name} | chance._asdict() for name, chance in chances.items() if chance]
    return sheet(list(blank), [holds[0], *summaries, *holds[1:]])


def _breaks(test: StressFacts) -> Sheet:
    rows = ((cause.yard, cause.stage, " ".join(cause.codes), *cause.share) for cause in test.breaks)
    return sheet("yard stage findings share low high", rows)


def _sweep(test: StressFacts) -> Sheet:
    points = test.sweep.points if test.sweep else ()
    return sheet("scale hold_probability low high", ((scale, *chance) for scale, chance in points))


def _growth(growth: Growth) -> Sheet:
    rows = ((p.factor, p.verdict, *(p.chance or (None,) * 3), p.limit and p.limit.code) for p in growth.points)
    return sheet("factor verdict hold_probability low high gives_way", rows)


def _delays(test: StressFacts) -> Sheet:
    days = {"logged": test.delays.logged, "drawn": test.delays.drawn} if test.delays else {}
    return sheet(["delays", "days", *Spread._fields], ((name, len(of), *spread_of(of)) for name, of in days.items()))


def _replications(test: StressFacts) -> Sheet:
    rows = (
        outcome._asdict() | {"breaks": "; ".join(" ".join(filter(None, parts)) for parts in outcome.breaks)}
        for outcome in test.outcomes
    )
    return sheet(["replication", "holds", "strain", *MEASURES, "breaks", "days", "days_held"], rows)


def of_stress_test(test: StressFacts) -> Sheets:
    return of_sample(test) | of_judgement(test.undisturbed) | of_advice(test.advice, test.scenario)


def of_advised_hardening(hardened: HardeningFacts) -> Sheets:
    return of_hardening(hardened) | of_advice(hardened.advice, hardened.scenario)


def of_comparison(compared: ComparisonFacts) -> Sheets:
    def stacked(name: str) -> Sheet:
        each = {test.plan.name: (of_sample(test) | of_judgement(test.undisturbed))[name]() for test in compared.tests}
        header = each[compared.tests[0].plan.name].header
        return Sheet(["plan", *header], [[plan, *row] for plan, table in each.items() for row in table.rows])

    return {
        "compared": partial(_plans, compared),
        "differences": partial(_differences, compared),
        "moved": lambda: sheet(Moved._fields, compared.moved),
        **({"inputs": partial(_inputs, compared)} if compared.inputs else {}),
        **{name: partial(stacked, name) for name in STACKED},
    }


def _plans(compared: ComparisonFacts) -> Sheet:
    rows = (
        (
            test.plan.name,
            test.undisturbed.verdict,
            test.undisturbed.estimated_cost.total,
            test.undisturbed.assessment.transfer_wagons,
            sum(move.plan == test.plan.name for move in compared.moved),
        )
        for test in compared.tests
    )
    return sheet("plan verdict estimated_cost transfer_wagons trains_moved", rows)


def _inputs(compared: ComparisonFacts) -> Sheet:
    rows = ((scenario, *difference) for scenario, found in compared.inputs.items() for difference in found)
    return sheet(["scenario", *Difference._fields], rows)


def _differences(compared: ComparisonFacts) -> Sheet:
    rows = (
        (plan, compared.tests[0].plan.name, measure, *difference)
        for plan, differences in compared.differences.items()
        for measure, difference in differences.items()
    )
    return sheet("plan against measure mean low high", rows)


def of_hardening(hardened: HardeningFacts) -> Sheets:
    points = [(p.cost, *p.chance, p.fresh, p.on_frontier, p.chosen, p.replications) for p in hardened.frontier]
    return {
        "frontier": lambda: sheet("cost hold_probability low high fresh on_frontier chosen replications", points),
        "caps": lambda: sheet("yard stage wagons", ((*site, cap) for site, cap in hardened.caps.items())),
        **(of_judgement(hardened.undisturbed) if hardened.undisturbed else {"plan": partial(plan_sheet, {})}),
    }
