"""A server of `yardcheck serve` in a process of its own, and the steps that a user takes on its page."""

import http.client
import json
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from urllib.parse import urlencode, urlsplit

import psutil
from helpers import YARDCHECK

LONG = 240_000  # milliseconds


class Server:
    """A running server, to which requests go with any headers."""

    def __init__(self, folder, process):
        self.folder = folder
        self.process = process
        self.address = process.stdout.readline().strip()
        self.port = urlsplit(self.address).port
        self.root = urlsplit(self.address).path

    def send(self, path, body=None, headers=None, root=None):
        """Return the status, the headers and the text of a response. A dict is sent as a form."""
        headers = dict(headers or {})
        if isinstance(body, dict):
            body = urlencode(body, doseq=True)
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request("GET" if body is None else "POST", (root or self.root) + path, body, headers)
            response = connection.getresponse()
            return response.status, response.headers, response.read().decode(errors="replace")
        finally:
            connection.close()

    def upload(self, files):
        parts = [
            f'--x\r\nContent-Disposition: form-data; name="files"; filename="{name}"\r\n\r\n'.encode() + data + b"\r\n"
            for name, data in files.items()
        ]
        return self.send("upload", b"".join(parts) + b"--x--\r\n", {"Content-Type": "multipart/form-data; boundary=x"})

    def ask(self, task, source, **form):
        """Start a job, and return the path of its page."""
        status, headers, text = self.send(f"ask/{task}?{urlencode({'source': source})}", {"target": 90} | form)
        assert status == 303, text
        return headers["Location"].removeprefix(self.root)

    def state(self, job):
        return json.loads(self.send(f"{job}/state")[2])["revision"].split()[0]

    def descendants(self):
        return living(psutil.Process(self.process.pid).children(recursive=True))


def living(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def _hear_ctrl_c():
    signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def serving(folder, program=YARDCHECK):
    command = [program, "serve", folder, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=_hear_ctrl_c) as process:
        try:
            yield Server(folder, process)
        finally:
            process.terminate()


def do_task(page, task, **fields):
    """Fill in a task's form and send it. A list ticks boxes, and True ticks one."""
    form = page.locator(f"#{task}")
    if form.get_attribute("open") is None:
        form.locator("summary").click()
    for name, value in fields.items():
        control = form.locator(f"[name='{name.rstrip('_').replace('_', '-')}']")
        if isinstance(value, list):
            for label in value:
                form.get_by_label(label, exact=True).check()
        elif value is True:
            control.check()
        elif control.evaluate("control => control.tagName") == "SELECT":
            control.select_option(label=value)
        else:
            control.fill(str(value))
    form.locator("button").click()


def result_of(page):
    """Wait for a job, and return its JSON."""
    page.locator("#job:not([data-state=running])").wait_for(timeout=LONG)
    assert page.locator("#job").get_attribute("data-state") == "done", page.locator("#job").inner_text()
    with page.expect_download() as download:
        page.get_by_role("link", name="JSON").click()
    return json.loads(download.value.path().read_text("utf-8"))


def pick(page, sheet, kind=None, columns=None, words=None):
    """Make the picks for one sheet that are not guessed already, and return how many those were."""
    section = page.locator(f"[data-sheet='{sheet}']")
    wanted = [(section.locator("h2 select"), kind)] if kind else []
    wanted += [(section.get_by_label(header, exact=True), means) for header, means in (columns or {}).items()]
    wanted += [(section.get_by_label(f"“{word}” means"), means) for word, means in (words or {}).items()]
    made = 0
    for control, value in wanted:
        if control.input_value() != value:
            control.select_option(value)
            settled(page)
            made += 1
    return made


def settled(page):
    page.locator("#picks:not([aria-busy])").wait_for()


def get_brzezinka_in(page):
    """Say what the sheets of as-first-typed.xlsx mean, and enter its work times. Return the picks that it took."""
    uses = {"przyjazdowy": "receiving", "odjazdowy": "departure", "kierunkowy": "bowl"}
    uses["przyjazdowo-odjazdowy"] = "receiving;departure"
    track_columns = {"Stacja": "yard", "Nr toru": "track", "Przeznaczenie": "use"}
    track_columns |= {"Długość użyteczna [m]": "wagons", "Relacja": "blocks"}
    train = {"Nr pociągu": "train", "Stacja": "yard", "Dni kursowania": "days"}
    arrivals = train | {"Przyjazd": "time", "Wagony": "wagons", "Skład (relacja, liczba wagonów)": "consist"}
    departures = train | {"Odjazd": "time", "Relacja": "consist", "Maks. wagonów": "max_wagons"}
    trips = {"Nr": "trip", "Z": "from_yard", "Do": "to_yard", "Odjazd": "time", "Dni": "days"}
    trips |= {"Czas jazdy [min]": "running_minutes", "Maks. wagonów": "max_wagons"}
    records = {"Data": "date", "Nr pociągu": "train", "Stacja": "yard", "Rodzaj": "event", "Plan": "planned"}
    records |= {"Rzeczywisty": "actual", "Wagony": "wagons"}
    daily = {"codziennie": "daily"}
    made = pick(page, "Przyjazdy", "trains:inbound", arrivals, daily)
    made += pick(page, "Odjazdy", "trains:outbound", departures, daily)
    made += pick(page, "Przekazy", "trips", trips, daily)
    made += pick(page, "Tory", "tracks", track_columns, uses)
    made += pick(page, "Wykonanie", "recorded_trains", records, {"przyjazd": "arrival", "odjazd": "departure"})
    crews = {"Stacja": "yard", "Stanowisko": "resource", "Zmiana": "hours", "Dni": "days", "Liczba": "count"}
    made += pick(page, "Obsada", "resources", crews | {"Przerwa": "ignore"}, daily)
    for crew, works in {
        "rewidenci": "arrival;departure",
        "lok. górkowa": "breakup",
        "lok. manewrowa": "makeup;transfer",
    }.items():
        page.get_by_label(f"“{crew}” works").select_option(works)
        settled(page)
        made += 1
    page.locator("[name=wagon_metres]").fill("15")
    page.locator("[name=booking]").focus()
    settled(page)
    page.locator("[name=booking]").select_option("replay")
    settled(page)
    made += 2 + pick(page, "Tory", words={"rezerwa": "(blank)"})
    for stage, minutes in {"arrival": 45, "breakup": 25, "makeup": 30, "departure": 50}.items():
        for control in page.get_by_label(f", {stage}, a train").all():
            control.fill(str(minutes))
    page.get_by_role("button", name="Read it again").focus()
    settled(page)
    return made
