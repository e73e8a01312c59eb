"""Steps whose work the dispatcher starts: those with crews or engines, a queue discipline, or a mixed track."""

from collections.abc import Callable, Collection, Iterable, Sequence

from simpy import Environment, Event, Timeout

from scenarios.hours import OpenHours
from scenarios.model import Step
from scenarios.spaces import BOWL
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay.dispatcher import Dispatcher
from sim.replay.records import CLOSURE, MIXED, NEVER, RESOURCE, SERVER, Records, Run, Wait, Work
from sim.replay.resources import Pool
from sim.replay.servers import Servers
from sim.replay.teams import team_bits

# Given the runs that wait, in order of coming, and the minute, it returns the position of the one to go next.
QueueDiscipline = Callable[[Sequence[Run], float], int]
# Of a longer queue only the first so many are chosen from, so that a growing queue does not take quadratic time.
_CHOSEN_FROM = 200


class Task(Event):
    """One run's visit to dispatched servers. The train goes on when the work ends, and the recovery runs after it."""

    __slots__ = ("alarm", "allocation", "joined", "minutes_left", "resumed", "run", "servers", "wait", "work")

    def __init__(self, env: Environment, servers: "DispatchedServers", run: Run, work: Work, now: float) -> None:
        # These two are all that Event.__init__ does, and calling it would slow every visit.
        self.env = env
        self.callbacks = []
        self.servers = servers
        self.run = run
        self.work = work
        self.minutes_left = work.minutes  # First the work counts down, and then the recovery.
        self.joined = now
        self.wait: Wait | None = None  # the record of what it is waiting for
        self.alarm: Event | None = None

    def waits_for(self, cause: str, resources: tuple[str, ...] = ()) -> None:
        """Record that the task is waiting for this from now on. A recovery keeps no train waiting."""
        wait = self.wait
        if self.work.end < NEVER or (wait and wait.cause == cause and wait.resources == resources):
            return
        now = self.env.now
        if wait and wait.start == now:  # its first cause lasted no time
            wait.cause = cause
            wait.resources = resources
            return
        if wait:
            wait.end = now
        self.wait = Wait(self.run.id, self.work.yard, self.work.stage, cause, now, NEVER, resources)
        self.servers.waits.append(self.wait)

    def is_blocked(self) -> bool:
        """Whether the task is waiting for room in the bowl."""
        return self.wait is not None and self.wait.cause == BOWL

    def begin(self, teams: list[int], now: float) -> None:
        """Take one unit of each team, and start or go on with the work."""
        self.allocation = self.servers.dispatcher.allocate(self.run.id, self.servers.site, teams, now)
        if self.wait:
            self.wait.end = now
            self.wait = None
        self._set_alarm(now)

    def finish_if_done(self) -> None:
        """End the work or the recovery now if only rounding is left of it."""
        if self.alarm and self.minutes_left - (self.env.now - self.resumed) <= MINUTE_TOLERANCE:
            self._ring(self.alarm)

    def pause(self) -> None:
        """Stop the work. The task keeps its server, and lets its units go."""
        now = self.env.now
        dispatcher = self.servers.dispatcher
        self.minutes_left -= now - self.resumed
        self.alarm = None
        self.work.pauses += ((now, NEVER),)
        dispatcher.paused.add(self)
        dispatcher.release(self.allocation, now, self.servers)

    def resume(self) -> bool:
        """Go on with paused work if the stage is open and units are free, and say whether it did."""
        now = self.env.now
        teams = self.servers.find_teams(self, now)
        if teams is None:
            return False
        *pauses, (paused_at, _) = self.work.pauses
        if now > paused_at:  # a hand-over to the next shift is no pause
            pauses.append((paused_at, now))
        self.work.pauses = tuple(pauses)
        self.begin(teams, now)
        return True

    def _set_alarm(self, now: float) -> None:
        """Set an alarm for the end of the minutes that are left, or for the stage's closure if that comes first."""
        self.resumed = now
        minutes = self.minutes_left
        open_minutes = self.servers.closes - now
        if open_minutes < minutes - MINUTE_TOLERANCE:
            minutes = max(0.0, open_minutes)
        self.alarm = Timeout(self.env, minutes)
        self.alarm.callbacks.append(self._ring)

    def _ring(self, alarm: Event) -> None:
        """Act on the end of the work, the end of the recovery, or a closure."""
        if alarm is not self.alarm:  # the task was paused after this alarm was set
            return
        now = self.env.now
        work = self.work
        if self.minutes_left - (now - self.resumed) > MINUTE_TOLERANCE:
            self.pause()
        elif work.end < NEVER:
            self._free_server(now)
        else:
            work.end = now
            self.minutes_left = work.recovery_minutes
            if self.minutes_left:
                self._set_alarm(now)
            else:
                self._free_server(now)
            resume_train = self.callbacks.pop()
            resume_train(self)  # at once, which saves an event

    def _free_server(self, now: float) -> None:
        servers = self.servers
        self.work.freed = now
        self.alarm = None
        servers.free_servers += 1
        del servers.dispatcher.under_way[self]
        servers.dispatcher.release(self.allocation, now, servers)


class DispatchedServers(Servers):
    """Servers at which a train takes its server, its units and any bowl room all at once, and none while it waits.

    The next train's wait is recorded with what it lacks. Those behind it wait for a server.
    """

    def __init__(
        self,
        env: Environment,
        records: Records,
        step: Step,
        number: int,
        hours: OpenHours,
        dispatcher: Dispatcher,
        *,
        discipline: QueueDiscipline | None = None,
        bowl: Pool | None = None,
        bowl_limit_exempt: Collection[tuple[str, int]] = (),
    ) -> None:
        super().__init__(env, records, step, number, hours)
        self._needs = dispatcher.roster.needs(step.yard, step.stage, step.name)
        if number > 0 and not (step.work_minutes(1) or step.recovery_minutes):
            # A later step that takes no time is passed at once, even as the stage closes or the shift ends.
            self._hours = None
            self._needs = []
        self.dispatcher = dispatcher
        self.waits = records.waits
        self.site = (step.yard, step.stage)
        self.free_servers = NEVER if step.servers is None else step.servers
        self.closes = -NEVER if self._hours else NEVER  # the next closure, looked up again once it is past
        self._reopens = -NEVER  # the end of the closure for which an alarm is set
        self.teams = team_bits(self._needs)
        self._discipline = discipline
        self._bowl = bowl
        self._bowl_limit_exempt = bowl_limit_exempt
        self._trains: list[Task] = []
        self._cuts: list[Task] = []  # these go first, even past a train that waits for room: they may free it
        self._next_train: Task | None = None
        if bowl:
            bowl.on_release = self._room_freed

    def _visit(self, run: Run, work: Work) -> Iterable[Event]:
        """Start a run's work at once if nothing else could have a claim, and otherwise queue it for a decision."""
        now = self._env.now
        task = Task(self._env, self, run, work, now)
        may_be_overtaken = self._discipline and self._env.peek() <= now  # by a train that comes in the same minute
        is_clear = self.free_servers and not may_be_overtaken and self.dispatcher.is_unopposed(self)
        if is_clear and (self._bowl is None or self._has_room(run)):
            teams = self.find_teams(task, now)
            if teams is not None:
                self._start(task, teams, now)
                return (task,)
        self._enqueue(task)
        return (task,)

    def waiting_since(self) -> float:
        return (self._cuts or self._trains)[0].joined

    def start_next(self) -> bool:
        now = self._env.now
        task = self._choose() if self.free_servers else None
        teams = self.find_teams(task, now) if task else None
        if task is None or teams is None:
            self._record_queueing(now)
            return False
        self._queue_of(task).remove(task)
        if not (self._cuts or self._trains):
            del self.dispatcher.queues[self]
        self._start(task, teams, now)
        return True

    def find_teams(self, task: Task, now: float) -> list[int] | None:
        """Return the teams with which a task could go on now. If there are none, record what it waits for."""
        if now >= self.closes and self._is_closed(now):
            task.waits_for(CLOSURE)
            return None
        teams = self.dispatcher.pick(self._needs)
        if teams is None:
            task.waits_for(RESOURCE, self.dispatcher.lacking(self._needs))
        return teams

    def _is_closed(self, now: float) -> bool:
        """Whether the stage is closed. If it is, the dispatcher is to decide again when it opens."""
        if self._hours is None:
            return False
        self.closes = self._hours.next_closed(now)
        opens = self._hours.next_open(now)
        if opens <= now:
            return False
        if opens != self._reopens:
            self._reopens = opens
            Timeout(self._env, opens - now).callbacks.append(self.dispatcher.request_decision)
        return True

    def _queue_of(self, task: Task) -> list[Task]:
        return self._cuts if task.run.kind == MIXED else self._trains

    def _enqueue(self, task: Task) -> None:
        self._queue_of(task).append(task)
        self.dispatcher.queues[self] = None
        if task.wait:  # it is first in the queue, and has just been told what it lacks
            if task.run.kind != MIXED:
                self._next_train = task
        elif self.free_servers:
            self.dispatcher.request_decision()
        else:
            task.waits_for(SERVER)

    def _record_queueing(self, now: float) -> None:
        """Record a wait for a server for each task that has just come and lacks nothing else."""
        next_train = self._next_train
        if not self.free_servers and next_train and next_train.wait and not next_train.is_blocked():
            next_train.waits_for(SERVER)
        for queue in (self._cuts, self._trains):
            for task in reversed(queue):
                if task.joined < now:
                    break
                if not task.wait:
                    task.waits_for(SERVER)

    def _choose(self) -> Task | None:
        """Choose the task to start next. A train that waits for room keeps its turn."""
        if self._cuts:
            return self._cuts[0]
        chosen_before = self._next_train
        if chosen_before and chosen_before.is_blocked():
            task = chosen_before
        elif self._discipline and len(self._trains) > 1:
            runs = [waiting.run for waiting in self._trains[:_CHOSEN_FROM]]
            task = self._trains[self._discipline(runs, self._env.now)]
        else:
            task = self._trains[0]
        if chosen_before and chosen_before is not task:
            chosen_before.waits_for(SERVER)
        self._next_train = task
        if self._has_room(task.run):
            return task
        task.waits_for(BOWL)
        return self._able_to_pass(task)

    def _able_to_pass(self, blocked: Task) -> Task | None:
        """Find a train that needs no room in the bowl, and that another server could take past a blocked one."""
        free_units = self.dispatcher.free_units
        places = min(self.free_servers, _CHOSEN_FROM)
        for candidates in self._needs:
            places = min(places, sum(max(0, free_units[team]) for team in candidates))
        for task in self._trains[: int(places)]:
            if task is not blocked and not task.run.transit_wagons:
                return task
        return None

    def _has_room(self, run: Run) -> bool:
        if self._bowl is None or run.kind == MIXED or not run.transit_wagons:
            return True
        return self._bowl.has(run.transit_wagons) or (run.train, run.day) in self._bowl_limit_exempt

    def _room_freed(self) -> None:
        if self._trains:
            self.dispatcher.request_decision()

    def _start(self, task: Task, teams: list[int], now: float) -> None:
        if self._bowl and task.run.kind != MIXED:
            self._bowl.seize(task.run.transit_wagons)
            task.run.room_taken = now
        if task is self._next_train:
            self._next_train = None
        self.free_servers -= 1
        self.dispatcher.under_way[task] = None
        task.work.start = now
        task.begin(teams, now)
