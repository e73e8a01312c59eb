"""The page is for one user and one folder. Each guard is tried against a server that the test starts."""

import signal

import openpyxl
import psutil
import pytest
from helpers import flat, run, write
from serving import living, serving, wait_until

from scenarios.files.sources import EXAMPLES

CSV = b"train,actual_arrival\n401,2026-02-16 06:05\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    folder = outside / "served"
    folder.mkdir()
    write(outside / "private")
    write(folder / "mine")
    with serving(folder) as running:
        yield running


def test_it_listens_on_loopback_only(server):
    listening = [one.laddr for one in psutil.Process(server.process.pid).net_connections() if one.status == "LISTEN"]
    assert listening == [("127.0.0.1", server.port)]


@pytest.mark.parametrize("path", ["", "static/serve.js", "scenario?source=mine"])
def test_every_address_needs_the_token(server, path):
    assert server.send(path)[0] == 200
    for root in ("/", "/wrong/", server.root[:-2] + "/", "/%C3%A9/"):
        status, _, text = server.send(path, root=root)
        assert (status, server.root in text) == (403, False)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_other_hosts_and_origins_are_refused(server, headers):
    assert server.send("", headers=headers)[0] == 403
    assert server.send("begin?source=example:salt-quay", {}, headers)[0] == 403
    assert not list(server.folder.glob("salt-quay*"))


def test_its_own_origin_is_allowed_and_no_page_may_load_from_elsewhere(server):
    own = f"localhost:{server.port}"
    status, headers, _ = server.send("", headers={"Host": own, "Origin": f"http://{own}"})
    assert (status, headers["Content-Security-Policy"].split(";")[0]) == (200, "default-src 'self'")


def test_nothing_outside_the_folder_can_be_named(server):
    private = server.folder.parent / "private"
    (server.folder / "linked").symlink_to(private)
    write(server.folder / "half")
    (server.folder / "half" / "closures.csv").symlink_to(private / "yards.csv")
    for source in ("../private", str(private), "linked", "half", "example:../examples"):
        for page in ("scenario", "sheets", "stamp"):
            status, _, text = server.send(f"{page}?source={source}")
            assert (status, "not in the folder" in text) == (400, True)


@pytest.mark.parametrize(
    ("task", "form"),
    [
        ("validate", {"plan": "../private/trains.csv"}),
        ("validate", {"from": "2026-01-01 --out=.."}),
        ("backtest", {"records": "../private"}),
        ("stress", {"delays": "--scheduler=tcp://127.0.0.1:1"}),
        ("change", {"others": "--out=.."}),
    ],
)
def test_a_form_takes_only_what_it_offers(server, task, form):
    status, _, text = server.send(f"ask/{task}?source=mine", {"target": 90} | form)
    assert (status, "is not among the choices" in text) == (400, True)


def test_only_a_result_s_own_files_are_sent(server):
    job = server.ask("validate", "mine")
    wait_until(lambda: server.state(job) == "done")
    assert server.send(f"{job}/files/report.xlsx")[0] == 200
    for file in ("..%2F..%2Fmine%2Fyards.csv", ".yardcheck.json", "../../../private/yards.csv"):
        assert server.send(f"{job}/files/{file}")[0] == 404


def test_an_upload_stays_in_the_folder_and_replaces_nothing(server):
    (server.folder / "week.xlsx").write_bytes(b"mine")
    for name in ("week.xlsx", "../week.xlsx", "C:\\\\Users\\\\week.xlsx"):
        assert server.upload({name: b"new"})[0] == 303
    found = {path.name: path.read_bytes() for path in server.folder.parent.rglob("week*")}
    assert found == {"week.xlsx": b"mine"} | {f"week-{number}.xlsx": b"new" for number in (2, 3, 4)}
    server.upload({"mine.csv": CSV})
    assert (server.folder / "mine-2" / "mine.csv").read_bytes() == CSV


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"big.xlsx": bytes(20_000_001)}, "over the limit of 20 MB"),
        ({"sitecustomize.py": b"1"}, "files are not read"),
        ({f"{number}.csv": CSV for number in range(201)}, "Drop from 1 to 200"),
    ],
    ids=["size", "kind", "count"],
)
def test_an_upload_past_a_limit_is_refused(server, files, cause):
    before = set(server.folder.iterdir())
    status, _, text = server.upload(files)
    assert (status, cause in text, set(server.folder.iterdir())) == (400, True, before)


def test_a_huge_request_is_refused_unread(server):
    assert server.send("upload", b"", {"Content-Length": str(10**9)})[0] == 413


def test_a_damaged_workbook_is_named_with_no_traceback(server):
    (server.folder / "broken.xlsx").write_bytes(b"PK not a workbook")
    status, _, text = server.send("sheets?source=broken.xlsx")
    assert (status, "broken.xlsx" in text, "Traceback" in text) == (400, True, False)


def test_names_stay_text(server):
    name = "<img src=x onerror=alert(1)>"
    write(server.folder / name, trains=f"{name},inbound,w,,08:00", consists=f"{name},local,3")
    book = openpyxl.Workbook()
    book.active.title = "<b>"
    book.active.append([name, "train", "kind"])
    book.active.append([name, name, name])
    book.save(server.folder / "named.xlsx")
    pages = [
        server.send(path)[2] for path in ("", "sheets?source=named.xlsx", f"scenario?source={name}".replace(" ", "+"))
    ]
    pages.append(server.send("sheets?source=named.xlsx", {"sheet|0": "trains"})[2])
    assert all("&lt;img" in page and "<img" not in page for page in pages)


def test_no_python_file_of_the_folder_is_run(tmp_path):
    write(tmp_path / "mine")
    (tmp_path / "simpy.py").write_text("raise SystemExit")
    with serving(tmp_path) as server:
        job = server.ask("validate", "mine")
        wait_until(lambda: server.state(job) != "running")
        assert server.state(job) == "done"


def test_a_job_that_fails_leaves_the_page_working(server):
    job = server.ask("roster", "mine")
    wait_until(lambda: server.state(job) == "failed")
    assert "the scenario has no crews or engines" in server.send(job)[2]
    assert server.send("scenario?source=mine")[0] == 200


def busy(server):
    """Start a long job, and return it with its processes once its workers have started."""
    job = server.ask("stress", "example:moor-cross", plan="current", replications=100_000)
    wait_until(lambda: len(server.descendants()) >= 3)
    return job, server.descendants()


@pytest.mark.slow
def test_stop_frees_the_cores(server):
    job, processes = busy(server)
    server.send(f"{job}/stop", {})
    wait_until(lambda: not living(processes), seconds=10)
    assert server.state(job) == "stopped"
    after = server.ask("validate", "mine")
    wait_until(lambda: server.state(after) == "done")


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_process_is_left_behind(tmp_path, ending):
    with serving(tmp_path) as server:
        _, processes = busy(server)
        server.process.send_signal(ending)
        assert server.process.wait(20) == (0 if ending == signal.SIGINT else -ending)
        wait_until(lambda: not living(processes), seconds=20)


def test_a_port_in_use_and_a_missing_folder_are_named(server):
    taken = run("serve", EXAMPLES, "--port", server.port, "--no-browser")
    missing = run("serve", server.folder / "nowhere", "--no-browser")
    assert (taken.exit_code, "is in use" in flat(taken.stderr)) == (2, True)
    assert (missing.exit_code, "no such folder" in flat(missing.stderr)) == (2, True)
