"""Steps whose work the dispatcher starts: those with crews or engines, an order, or cuts from a mixed track."""

from collections.abc import Callable, Collection, Iterable, Sequence

from simpy import Environment, Event, Timeout

from scenarios.hours import OpenHours
from scenarios.model import Step
from sim.replay.crews import Dispatcher
from sim.replay.records import BOWL, CLOSURE, MIXED, NEVER, RESOURCE, SERVER, Records, Run, Wait, Work
from sim.replay.resources import Pool
from sim.replay.rota import team_bits
from sim.replay.servers import Servers

# A queue discipline. Given the runs that wait, in order of coming, and the minute: the position of the next.
Order = Callable[[Sequence[Run], float], int]
_CHOSEN_FROM = 200  # the first of a longer queue
_NOISE = 1e-6


class Job(Event):
    """One run's visit to a post. The train goes on when the work ends, and the recovery runs after it has gone."""

    __slots__ = ("alarm", "began", "joined", "left", "post", "run", "stint", "wait", "work")

    def __init__(self, env: Environment, post: "Post", run: Run, work: Work, now: float) -> None:
        self.env, self.callbacks = env, []
        self.post, self.run, self.work, self.left = post, run, work, work.minutes
        self.joined = now
        self.wait: Wait | None = None
        self.alarm: Event | None = None

    def waits_for(self, cause: str | None, resource: str | None = None) -> None:
        wait = self.wait
        if (wait and wait.cause == cause and wait.resource == resource) or self.work.end < NEVER:
            return
        now, self.wait = self.env.now, None
        if wait:
            wait.end = now
        if cause and wait and wait.start == now:
            self.wait, wait.cause, wait.resource, wait.end = wait, cause, resource, NEVER
        elif cause:
            self.wait = Wait(self.run.id, self.work.yard, self.work.stage, cause, now, NEVER, resource)
            self.post.waits.append(self.wait)

    def begin(self, teams: list[int], now: float) -> None:
        self.stint = self.post.dispatcher.hire(self.run.id, self.post.site, teams, now)
        if self.wait:
            self.waits_for(None)
        self._go_on(now)

    def _go_on(self, now: float) -> None:
        minutes, self.began = self.left, now
        if self.post.closes - now < minutes - _NOISE:
            minutes = max(0.0, self.post.closes - now)
        alarm = self.alarm = Timeout(self.env, minutes)
        alarm.callbacks.append(self._ring)

    def _ring(self, alarm: Event) -> None:
        if alarm is not self.alarm:
            return
        now, work, post = self.env.now, self.work, self.post
        if self.left - (now - self.began) > _NOISE:
            self.pause()
            return
        worked = work.end == NEVER
        if worked:
            work.end, self.left = now, work.recovery_minutes
        if worked and self.left:
            self._go_on(now)
        else:
            work.freed, self.alarm = now, None
            post.free += 1
            del post.dispatcher.under_way[self]
            post.dispatcher.dismiss(self.stint, now, post)
        if worked:  # at once, which saves an event
            self.callbacks.pop()(self)

    def pause(self) -> None:
        """It keeps its server, and lets its units go."""
        now, dispatcher = self.env.now, self.post.dispatcher
        self.left, self.alarm = self.left - (now - self.began), None
        self.work.pauses += ((now, NEVER),)
        dispatcher.paused.add(self)
        dispatcher.dismiss(self.stint, now, self.post)

    def resume(self) -> bool:
        now, work = self.env.now, self.work
        if (teams := self.post.staff(self, now)) is None:
            return False
        since = work.pauses[-1][0]
        work.pauses = work.pauses[:-1] + ((since, now),) * (now > since)
        self.begin(teams, now)
        return True


class Post(Servers):
    """A train takes its server, its units and any bowl room all at once, and holds none of them while it waits.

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
        order: Order | None = None,
        bowl: Pool | None = None,
        waved_through: Collection[tuple[str, int]] = (),
    ) -> None:
        super().__init__(env, records, step, number, hours)
        takes_time = not number or step.work_minutes(1) or step.recovery_minutes
        self.hours = self._hours if takes_time else None
        self.dispatcher, self.waits, self.site = dispatcher, records.waits, (step.yard, step.stage)
        self.free = NEVER if step.servers is None else step.servers
        self._needs = dispatcher.rota.needs(step.yard, step.stage, step.name)
        self.teams = team_bits(self._needs)
        self._order, self._bowl, self._waved_through = order, bowl, waved_through
        self._queue: list[Job] = []
        self._cuts: list[Job] = []  # these go first, even past a train that waits for room: they may free it
        self._next: Job | None = None
        self._instead = self._visit
        self._opens, self.closes = -NEVER, -NEVER if self.hours else NEVER
        if bowl:
            bowl.watcher = self._room_freed

    def _visit(self, run: Run, work: Work) -> Iterable[Event]:
        now, dispatcher = self._env.now, self.dispatcher
        job = Job(self._env, self, run, work, now)
        alone = not self._order or self._env.peek() > now  # no other train can come in this minute
        unopposed = self.free and alone and dispatcher.is_unopposed(self) and (not self._bowl or self._fits(run))
        if unopposed and (teams := self.staff(job, now)) is not None:
            self._start(job, teams, now)
        else:
            (self._cuts if run.kind == MIXED else self._queue).append(job)
            dispatcher.claims[self] = None
            if job.wait:  # it has just been told what it lacks
                self._next = self._next if run.kind == MIXED else job
            elif self.free:
                dispatcher.ask()
            else:
                job.waits_for(SERVER)
        return (job,)

    def since(self) -> float:
        return (self._cuts or self._queue)[0].joined

    def start(self) -> bool:
        now, job = self._env.now, self._choose() if self.free else None
        teams = self.staff(job, now) if job else None
        if job and teams is not None:
            (self._cuts if job.run.kind == MIXED else self._queue).remove(job)
            if not (self._cuts or self._queue):
                del self.dispatcher.claims[self]
            self._start(job, teams, now)
            return True
        if not self.free and self._next and self._next.wait and self._next.wait.cause != BOWL:
            self._next.waits_for(SERVER)
        for queue in (self._cuts, self._queue):
            for waiting in reversed(queue):
                if waiting.joined < now:
                    break
                if not waiting.wait:
                    waiting.waits_for(SERVER)
        return False

    def staff(self, job: Job, now: float) -> list[int] | None:
        """The teams with which a job could go on now. If there are none, it is told what it waits for."""
        if now >= self.closes and self.hours and (opens := self._look_at_clock(self.hours, now)) > now:
            job.waits_for(CLOSURE)
            if opens != self._opens:
                self._opens = opens
                Timeout(self._env, opens - now).callbacks.append(self.dispatcher.ask)
            return None
        if (teams := self.dispatcher.pick(self._needs)) is None:
            job.waits_for(RESOURCE, self.dispatcher.lacking(self._needs))
        return teams

    def _look_at_clock(self, hours: OpenHours, now: float) -> float:
        self.closes = hours.next_closed(now)
        return hours.next_open(now)

    def _choose(self) -> Job | None:
        """A train that waits for room keeps its turn. Only one that needs none can pass it, at another server."""
        if self._cuts:
            return self._cuts[0]
        queue, last = self._queue, self._next
        job = queue[0]
        if last and last.wait and last.wait.cause == BOWL:
            job = last
        elif self._order and queue[1:]:
            job = queue[self._order([waiting.run for waiting in queue[:_CHOSEN_FROM]], self._env.now)]
        if last and last is not job:
            last.waits_for(SERVER)
        self._next = job
        if self._fits(job.run):
            return job
        job.waits_for(BOWL)
        units = (sum(max(0, self.dispatcher.free[team]) for team in kind) for kind in self._needs)
        beside = [other for other in queue[: int(min(self.free, _CHOSEN_FROM, *units))] if other is not job]
        return next((other for other in beside if not other.run.transit_wagons), None)

    def _fits(self, run: Run) -> bool:
        if self._bowl is None or run.kind == MIXED or not run.transit_wagons:
            return True
        return self._bowl.has(run.transit_wagons) or (run.train, run.day) in self._waved_through

    def _room_freed(self) -> None:
        if self._queue:
            self.dispatcher.ask()

    def _start(self, job: Job, teams: list[int], now: float) -> None:
        if self._bowl and job.run.kind != MIXED:
            self._bowl.overfill(job.run.transit_wagons)
        if job is self._next:
            self._next = None
        self.free -= 1
        self.dispatcher.under_way[job] = None
        job.work.start = now
        job.begin(teams, now)
