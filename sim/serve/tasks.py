"""The tasks of the manual, each as a short form and the command that its answers come to."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

from scenarios.model import KINDS
from sim.serve.choices import ScenarioChoices
from sim.serve.forms import Answers, Field
from sim.serve.offers import FITTED
from sim.trials.advice.tried import ODDS_TARGET
from sim.wording import Phrase

_LATE_TRAINS = ("1", "2", "3")
_PERCENT = 100
_ARRIVING = ("inbound", "through")
TARGET = Field("target", "number", default=f"{_PERCENT * ODDS_TARGET:g}", is_required=True, most=99)
_REPLICATIONS = Field("replications", "number")


class TaskForm(NamedTuple):
    """A form, as rows of fields, and the arguments that follow the `command` and the scenario."""

    command: str
    rows: Callable[[ScenarioChoices], list[list[Field]]]
    arguments: Callable[[Answers], Iterator[str]]

    def fields(self, choices: ScenarioChoices) -> list[Field]:
        return [field for row in self.rows(choices) for field in row]


def _shared(answers: Answers) -> Iterator[str]:
    """Yield the options that mean the same in every form that has them."""
    for name in ("plan", "from", "to", "replications", "max-moves", "records"):
        if answers[name]:
            yield f"--{name}={answers[name]}"
    if answers["target"]:
        yield f"--target={float(answers['target']) / _PERCENT:.6g}"
    if answers["delays"]:
        yield answers["delays"]


def _validate_rows(choices: ScenarioChoices) -> list[list[Field]]:
    return [[choices.plan(), TARGET], choices.dates()]


def _stress_rows(choices: ScenarioChoices) -> list[list[Field]]:
    return [[choices.plan(), choices.delays()], [TARGET, _REPLICATIONS], choices.dates()]


def _growth(answers: Answers) -> Iterator[str]:
    yield from _shared(answers)
    yield from ("--growth", "--quick")


def _backtest_rows(choices: ScenarioChoices) -> list[list[Field]]:
    return [[choices.records(), choices.plan()], [Field("fit", "check")]]


def _backtest(answers: Answers) -> Iterator[str]:
    yield from _shared(answers)
    if answers["fit"]:
        yield f"--fit={FITTED}"


def _harden_rows(choices: ScenarioChoices) -> list[list[Field]]:
    return [
        [choices.plan(), Field("max-moves", "number")],
        [choices.delays(), TARGET, _REPLICATIONS],
        [choices.pins()],
    ]


def _harden(answers: Answers) -> Iterator[str]:
    yield from _shared(answers)
    yield from (f"--pin={train}" for train in answers.all("pins"))


def _possession_rows(choices: ScenarioChoices) -> list[list[Field]]:
    what = [choices.stoppable(is_required=True), Field("minutes", "number", default="240", is_required=True)]
    when = [*choices.day("day", may_be_blank=True), Field("earliest", "time"), Field("latest", "time")]
    return [what, when, [choices.plan(), choices.delays()]]


def _possession(answers: Answers) -> Iterator[str]:
    yield from _shared(answers)
    yield f"--outage={answers['stop']}:{answers['minutes']}"
    yield from _between(answers)


def _between(answers: Answers) -> Iterator[str]:
    if not (answers["day"] or answers["earliest"] or answers["latest"]):
        return
    day = answers.needed("day") if answers.has("day") else ""
    first = answers["earliest"] or "00:00"
    last = answers["latest"] or "23:59"
    if day and last < first:
        raise answers.refusal("latest", Phrase("serve.is_before"))
    yield from ("--between", f"{day} {first}".strip(), f"{day} {last}".strip())


def _train_rows(choices: ScenarioChoices) -> list[list[Field]]:
    train = choices.trains("train", KINDS, is_required=True)
    return [[train, Field("earliest", "time"), Field("latest", "time")], [choices.plan(), choices.delays()]]


def _train(answers: Answers) -> Iterator[str]:
    yield from _shared(answers)
    yield f"--train={answers['train']}"
    yield from _between(answers)


def _today_rows(choices: ScenarioChoices) -> list[list[Field]]:
    now = [*choices.day("day", may_be_blank=False), Field("now", "time", is_required=True)]
    if choices.scenario.period.repeats:
        now.append(Field("date", "date"))
    late = [[choices.trains(f"late{n}", _ARRIVING, with_trips=True), Field(f"by{n}", "number")] for n in _LATE_TRAINS]
    outage = [choices.stoppable(is_required=False), Field("start", "time"), Field("minutes", "number")]
    return [now, *late, [choices.trains("cancel", KINDS, with_trips=True)], outage, [choices.plan()]]


def _today(answers: Answers) -> Iterator[str]:
    yield from _shared(answers)
    if day := answers["date"]:  # The next day's first trains are tonight's concern too.
        yield from (f"--from={day}", f"--to={_day_after(answers, day)}")
    yield "--now=" + f"{day or answers['day']} {answers['now']}".strip()
    for n in _LATE_TRAINS:
        if answers[f"late{n}"] or answers[f"by{n}"]:
            yield f"--late={answers.needed(f'late{n}')}={answers.needed(f'by{n}')}"
    if answers["cancel"]:
        yield f"--cancel={answers['cancel']}"
    if answers["stop"] or answers["start"] or answers["minutes"]:
        yield f"--outage={answers.needed('stop')}:{answers.needed('minutes')}@{answers.needed('start')}"


def _day_after(answers: Answers, day: str) -> date:
    try:
        return date.fromisoformat(day) + timedelta(1)
    except (ValueError, OverflowError):
        raise answers.refusal("date", Phrase("serve.not_allowed", value=day)) from None


def _change_rows(choices: ScenarioChoices) -> list[list[Field]]:
    return [
        [Field("others", "several", choices.other_files(), is_required=True)],
        [choices.plan(), choices.delays(), _REPLICATIONS],
    ]


def _change(answers: Answers) -> Iterator[str]:
    yield from answers.all("others")
    yield from _shared(answers)


def _plans_rows(choices: ScenarioChoices) -> list[list[Field]]:
    return [[choices.stored_plans("plans")], [choices.delays(), _REPLICATIONS]]


def _plans(answers: Answers) -> Iterator[str]:
    if len(answers.all("plans")) < 2:
        raise answers.refusal("plans", Phrase("serve.two_needed"))
    yield from (f"--plan={plan}" for plan in answers.all("plans"))
    yield from _shared(answers)


TASKS = {
    "validate": TaskForm("validate", _validate_rows, _shared),
    "backtest": TaskForm("backtest", _backtest_rows, _backtest),
    "stress": TaskForm("stress", _stress_rows, _shared),
    "harden": TaskForm("harden", _harden_rows, _harden),
    "roster": TaskForm("roster", _stress_rows, _shared),
    "possession": TaskForm("slot", _possession_rows, _possession),
    "train": TaskForm("slot", _train_rows, _train),
    "today": TaskForm("validate", _today_rows, _today),
    "change": TaskForm("compare", _change_rows, _change),
    "plans": TaskForm("compare", _plans_rows, _plans),
    "growth": TaskForm("stress", _stress_rows, _growth),
}


def command_for(task: TaskForm, choices: ScenarioChoices, form: dict[str, list[str]], lang: str) -> list[str]:
    """Return the words that follow "yardcheck" for what was entered in a task's form."""
    arguments = list(task.arguments(Answers(task.fields(choices), form, lang)))
    return [task.command, choices.source.argument, *arguments, *([f"--lang={lang}"] if lang != "en" else [])]
