"""The flows on real Prefect servers on loopback, from a built wheel, in a folder with a flows/ package of its own."""

import html
import json
import os
import re
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest

from ed_engine.store import Store
from tests.case_files import day, demand_table, start_command, stored, wait_for, write_case
from tests.dask_cluster import dask_cluster
from tests.flows.servers import PASSWORD, Line, Service, is_gone, mailbox

pytestmark = pytest.mark.xdist_group("prefect")

ZONE = "Pacific/Kiritimati"  # 14 hours ahead, so that its date is seldom UTC's
WEEK_MW = [80] * 9 + [80, 250, 80] + [80] * 9  # Thursday is short
NOTIFY = '[schedule]\nnotify = "custom-webhook/control-room"\n'
FAR_CRON = f'cron = "0 {(datetime.now(UTC).hour + 12) % 24} * * *"'
MORNING = datetime(2025, 1, 7, 6, tzinfo=UTC)  # of day 2


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Options for a process that finds the product only in its wheel."""
    folder = tmp_path_factory.mktemp("installed")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    (folder / "work" / "flows").mkdir(parents=True)
    (folder / "work" / "flows" / "__init__.py").write_text("raise SystemExit('the wrong flows')")
    environment = os.environ | {"PYTHONPATH": str(folder / "site"), "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    return {"cwd": folder / "work", "env": environment}


def test_the_demo_runs_through_its_own_server_quietly_and_leaves_nothing_running(installed):
    with mailbox() as (proxy, outbound):
        proxied = installed["env"] | dict.fromkeys(("HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"), proxy)
        process = start_command("demo", cwd=installed["cwd"], env=proxied)
        children = wait_for(psutil.Process(process.pid).children)
        said = process.communicate(timeout=400)[0]
    assert process.returncode == 0, said
    assert stored(installed["cwd"] / "out")["cost"].sum() == pytest.approx(22_903_774.01, abs=0.01)
    assert said.count("Prefect flow day-ahead") == 7
    assert "5.3%" in said
    assert not re.search("Traceback|Warning|ERROR", said)
    assert all(map(is_gone, children))
    assert outbound == []
    home = Path(installed["env"]["PREFECT_HOME"])
    assert [path.parent for path in home.rglob("prefect.db")] == [home / "ed-engine"]


@pytest.fixture(scope="module")
def served(installed, tmp_path_factory):
    """One service, with its own server and a password, for every test below."""
    extra = f'repeat = "weekly"\n{NOTIFY}cron = "* * * * *"'
    case_file = write_case(tmp_path_factory.mktemp("case"), WEEK_MW, timezone=ZONE, extra=extra)
    environment = installed["env"] | dict.fromkeys(
        ("PREFECT_API_AUTH_STRING", "PREFECT_SERVER_API_AUTH_STRING"), PASSWORD
    )
    with Service(case_file, cwd=installed["cwd"], env=environment) as service, mailbox() as (url, messages):
        service.has_said("Serving")
        text = {"text": "{{subject}} {{body}}"}
        service.add_block("custom-webhook/control-room", name="control room", url=url, json_data=text)
        # One firing is enough, and each costs a process.
        only_once = {"flow_runs": {"tags": {"all_": ["auto-scheduled"]}}, "sort": "EXPECTED_START_TIME_ASC"}
        (first, *later) = wait_for(lambda: service.api("/flow_runs/filter", only_once), every_s=0.25)
        for run in later:
            service.api(f"/flow_runs/{run['id']}/set_state", {"state": {"type": "CANCELLED"}, "force": True})

        def client(api_url=f"{service.url}/api"):
            return installed | {"env": environment | {"PREFECT_API_URL": api_url}}

        yield SimpleNamespace(service=service, mailbox=url, messages=messages, client=client, first=first)


@pytest.fixture
def api(served, monkeypatch):
    """Points this process's Prefect at the service's server, or at another address."""
    from prefect.settings import temporary_settings

    with ExitStack() as stack:

        def use(url=f"{served.service.url}/api", password=PASSWORD):
            monkeypatch.setenv("PREFECT_API_URL", url)
            stack.enter_context(temporary_settings({"api.url": url, "api.auth_string": password}))

        use()
        yield use


def test_the_ui_is_served_on_loopback_only(served):
    assert "<html" in httpx.get(served.service.url, trust_env=False, follow_redirects=True).text
    family = psutil.Process(served.service.process.pid).children(recursive=True)
    listening = {
        link.laddr.ip
        for member in family
        if not is_gone(member)
        for link in member.net_connections()
        if link.status == "LISTEN"
    }
    assert listening == {"127.0.0.1"}


def test_a_late_run_dispatches_its_own_day_after_the_missed_ones_and_tells_of_a_shortfall(served, tmp_path, command):
    service = served.service
    command("run", "-c", service.case_file, "--date", day(1), "--out", tmp_path, "--no-report")
    # 01:00 on Wednesday there, and still Tuesday in UTC.
    run = service.ended(service.launch("day-ahead", when="2025-01-07T11:00:00Z", store=str(tmp_path)))
    assert (run["state_name"], Store(tmp_path).days()) == ("Shortfall", [day(1), day(2), day(3), day(4)])
    assert any("2025-01-09 08:00" in message and "unserved" in message for message in served.messages)
    assert "unserved" in service.of_run(run, "artifacts")[0]["data"]
    assert run["name"] == "test 2025-01-09"
    steps = {"ingest demand", "fix hydro", "dispatch", "audit", "publish", "report"}
    wait_for(
        lambda: {task["name"].rpartition("-")[0] for task in service.of_run(run, "task_runs")} >= steps, every_s=0.5
    )


def test_the_other_flows_can_be_launched_as_from_the_ui(served, tmp_path, command):
    service = served.service
    for flow in ("report", "study"):
        assert service.api(f"/deployments/name/{flow}/test")["parameters"]["case_file"] == str(service.case_file)
    limit = '[limits.must_run]\nof = "output"\nunits = ["B"]\nper = "interval"\nmin = 150\nviolation_cost = 1'
    broken = write_case(tmp_path / "broken", extra=f"{NOTIFY}{limit}")
    command("run", broken, "--date", day(1), "--no-report")
    filling = service.launch("backfill", start=str(day(1)), end=str(day(3)), store=str(tmp_path / "out"), workers=2)
    revising = service.launch("redispatch", case_file=str(broken), at="8:00", day=str(day(1)), store=None)

    filled, revised = service.ended(filling), service.ended(revising)
    assert (filled["name"], filled["state_name"]) == ("test 2025-01-06 to 2025-01-08", "Completed")
    assert (revised["name"], revised["state_name"]) == ("test 2025-01-06 08:00", "NeedsAttention")
    assert any("NeedsAttention" in message and "must_run" in message for message in served.messages)
    artifact = html.unescape(service.of_run(revised, "artifacts")[0]["data"])
    assert "| A | 80.0 | 80.0 | 80.0 |" in artifact
    assert f"Report: {broken.parent / 'out' / 'reports'}" in artifact


def test_a_late_run_leaves_a_day_that_is_issued_and_has_begun(tmp_path, command, monkeypatch):
    from flows.day_ahead import day_ahead

    case_file = write_case(tmp_path)
    command("run", case_file, "--date", day(1), "--no-report", "--no-prefect")
    write_case(tmp_path, [90, 90, 90])
    monkeypatch.setattr("flows.day_ahead.flow_run", SimpleNamespace(scheduled_start_time=MORNING - timedelta(days=2)))
    assert day_ahead.fn(str(case_file), unattended=True).name == "Skipped"
    assert len(Store(tmp_path / "out").revisions(day(1))) == 1


def test_with_an_api_configured_bad_input_fails_a_flow_run_and_is_told(served, tmp_path):
    case_file = write_case(tmp_path, [80, "", 80], extra=NOTIFY)
    process = start_command("run", "-c", case_file, "--date", day(1), **served.client())
    said = process.communicate(timeout=200)[0]
    assert (process.returncode, said.count("demand.csv has no value"), "Traceback" in said) == (2, 1, False), said
    assert any("Failed" in message and "demand.csv has no value" in message for message in served.messages)


def test_a_killed_run_shows_as_crashed_and_is_told(served, tmp_path):
    service, waits = served.service, write_case(tmp_path, extra=NOTIFY)
    run = service.launch("day-ahead", case_file=str(waits), day=str(day(2)), store=str(tmp_path / "out"))
    wait_for(
        lambda: any(
            "Trying again" in log["message"]
            for log in service.api("/logs/filter", {"logs": {"flow_run_id": {"any_": [run["id"]]}}})
        ),
        every_s=0.5,
    )
    (engine,) = (child for child in service.children() if run["id"] in json.dumps(child.environ()))
    engine.kill()
    assert service.ended(run)["state_type"] == "CRASHED"
    wait_for(lambda: any("Crashed" in message for message in served.messages))


def test_a_backfill_flow_drafts_its_blocks_as_tasks_on_dask(served, tmp_path, command):
    service, days = served.service, ("--start", day(1), "--end", day(3))
    with dask_cluster(tmp_path / "cluster", workers=1) as (client, _):
        dask = ("--dask", client.scheduler.address)
        process = start_command(
            "backfill", "-c", service.case_file, *days, "--out", tmp_path / "out", *dask, **served.client()
        )
        said = process.communicate(timeout=200)[0]
    assert (process.returncode, bool(re.search("Warning: (?!units.csv)", said))) == (0, False), said
    wait_for(lambda: service.api("/task_runs/filter", {"task_runs": {"name": {"like_": "draft"}}}), every_s=0.5)
    command("backfill", "-c", service.case_file, *days, "--out", tmp_path / "serial")
    assert stored(tmp_path / "out").equals(stored(tmp_path / "serial"))


def test_the_server_answers_only_its_own_pages(served):
    from websockets.exceptions import InvalidStatus
    from websockets.sync.client import connect

    service = served.service

    def status(**headers):
        return service.http.post(f"{service.url}/api/flows/filter", headers=headers).status_code

    assert status(Origin=service.url) == status(Host="localhost:9000", Origin="http://localhost:9000") == 200
    assert status(Origin="https://elsewhere.example") == status(Origin="null") == 403
    assert status(Host="elsewhere.example", Origin="http://elsewhere.example") == 403
    with pytest.raises(InvalidStatus, match="403"):
        connect(f"ws://127.0.0.1:{service.port}/api/events/out", origin="https://elsewhere.example", proxy=None)


def test_history_in_the_users_database_is_copied_and_the_database_left_alone(served, installed, tmp_path):
    from prefect.settings import temporary_settings

    from flows.server.home import adopt_history, own_home

    live = Path(installed["env"]["PREFECT_HOME"]) / "ed-engine" / "prefect.db"
    users = tmp_path / "prefect.db"
    with closing(sqlite3.connect(live)) as source, closing(sqlite3.connect(users)) as copy:
        source.backup(copy)
    before = users.read_bytes()
    with temporary_settings({"home": tmp_path, "server.database.connection_url": f"sqlite+aiosqlite:///{users}"}):
        adopt_history(own_home())
    with closing(sqlite3.connect(tmp_path / "ed-engine" / "prefect.db")) as adopted:
        assert ("control-room",) in adopted.execute("select name from block_document").fetchall()
    assert users.read_bytes() == before


@pytest.mark.parametrize(
    ("slug", "block", "words"),
    [
        ("mattermost-webhook/broken", {"hostname": "127.0.0.1", "token": "broken"}, "500"),  # silent by default
        ("custom-webhook/broken", {"name": "broken"}, "answered 500"),
        ("secret/password", {"value": "x"}, "not a block that sends notifications"),
        ("slack-webhook/absent", None, "Create it under Blocks"),
    ],
)
def test_a_notification_that_fails_is_reported(served, api, tmp_path, caplog, slug, block, words):
    from flows.notify import notify

    if block:
        address = {"url": f"{served.mailbox}/broken", "port": httpx.URL(served.mailbox).port}
        served.service.add_block(slug, **block | address)
    fault = notify(write_case(tmp_path, extra=f'[schedule]\nnotify = "{slug}"'), "Shortfall", "30 MW unserved.")
    assert words in fault
    assert fault in caplog.messages


def test_serve_checks_the_block_as_it_starts(served):
    assert "Prefect has no block custom-webhook/control-room" in served.service.log.read_text()


@pytest.mark.parametrize(
    ("fault", "password", "words"),
    [
        (None, "operator:wrong", "refuses the password"),
        (Line.CUT, PASSWORD, "does not answer"),
        (Line.SILENT, PASSWORD, "does not answer"),
        (Line.IN_MAINTENANCE, PASSWORD, "answers 503"),
    ],
    ids=["wrong password", "cut", "silent", "in maintenance"],
)
def test_an_api_that_cannot_be_used_costs_no_schedule(
    served, api, command, tmp_path, monkeypatch, fault, password, words
):
    monkeypatch.setattr("flows.server.client.PATIENCE_S", 0.1 if fault is not None else 10)
    with Line.to(served.service.port) as line:
        line.fault = fault
        api(line.api_url, password)
        done = command("run", write_case(tmp_path), "--date", day(1), "--no-report", "--prefect")
    assert (done.code, Store(tmp_path / "out").days()) == (0, [day(1)])
    assert words in done.err


def test_a_run_outlives_its_api_and_tells_of_it(served, tmp_path):
    case_file = write_case(tmp_path, extra=f'{NOTIFY}retry_for = "5min"\nretry_every = "1s"')
    with Line.to(served.service.port) as line:
        process = start_command("run", case_file, "--date", day(2), "--force", **served.client(line.api_url))
        assert "Trying again" in process.stdout.readline()
        line.fault = Line.CUT
        (tmp_path / "late.csv").write_text(demand_table([80] * 6))
        (tmp_path / "late.csv").replace(tmp_path / "demand.csv")
        said = process.communicate(timeout=100)[0]
    assert (process.returncode, "Traceback" in said, "record of this run is incomplete" in said) == (0, False, True), (
        said
    )
    assert len(list((tmp_path / "out" / "runs" / str(day(2))).iterdir())) == 1
    assert any("Prefect failed during a run" in message for message in served.messages)


def test_a_service_publishes_without_its_api_comes_back_to_it_and_stops_cleanly(served, tmp_path, command):
    """It also has the name of the service that is already there."""
    first, case_file = served.service, write_case(tmp_path, [80] * 21, extra=f'repeat = "weekly"\n{NOTIFY}{FAR_CRON}')
    due_day = (datetime.now(UTC) - timedelta(hours=12)).date() + timedelta(days=1)
    command("run", case_file, "--date", due_day - timedelta(days=2), "--no-report")
    with Line.to(first.port) as line:
        line.fault = Line.REFUSING
        with Service(case_file, **served.client(line.api_url)) as second:
            second.has_said("is published, without Prefect")
            assert len(second.store.days()) > 1
            line.fault = None
            second.has_said("Serving test-")
            second.has_said("answers again")
            line.fault = Line.REFUSING
            wait_for(lambda: any("Prefect is down" in message for message in served.messages))
            line.fault = None
            second.has_said("Serving test-", times=2)

            name = re.search(r"Serving (test-\w+)", second.log.read_text())[1]
            assert first.api("/deployments/name/day-ahead/test")["parameters"]["store"] == str(first.store.root)
            run = first.in_state(first.launch("day-ahead", name=name), "PENDING")
            second.process.terminate()
            assert second.process.wait(100) == 0
    assert first.api(f"/flow_runs/{run['id']}")["state_type"] in ("CANCELLED", "CRASHED")
    assert "Traceback" not in second.log.read_text()


class Night:
    """A case's deployment and watch with no runner, the morning after its run was due."""

    def __init__(self, service, folder, command):
        from ed_engine.inputs.case_file import read_settings

        self.service = service
        self.case_file = write_case(folder, [80] * 6, extra=NOTIFY)
        self.settings = read_settings(self.case_file).model_copy(update={"name": folder.name})
        self.store = Store(folder / "out")
        command("run", self.case_file, "--date", day(1), "--no-report", "--no-prefect")
        self.restart()

    def restart(self):
        from prefect.runner import Runner

        from flows.service.runner import deploy
        from flows.service.watch import Watch

        self.watch = Watch(self.case_file, self.settings, self.store, began=MORNING)
        self.id = deploy(Runner(), self.watch)[0]

    def planned(self, state="SCHEDULED", message=None):
        """The run that Prefect's scheduler made for the night."""
        planned = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2025-01-06T22:00:00Z"}}
        run = self.service.api(
            f"/deployments/{self.id}/create_flow_run", {"state": planned, "tags": ["auto-scheduled"]}
        )
        self.service.api(
            f"/flow_runs/{run['id']}/set_state", {"state": {"type": state, "message": message}, "force": True}
        )

    def make_ups_after_looking(self):
        for _ in range(2):
            self.watch.look(MORNING)
        assert self.watch.failed_looks == 0
        wanted = {"deployment_id": {"any_": [str(self.id)]}, "tags": {"all_": ["make-up"]}}
        return len(self.service.api("/flow_runs/filter", {"flow_runs": wanted}))


@pytest.fixture
def night(served, api, tmp_path, command, monkeypatch):
    monkeypatch.setattr("flows.service.deployments._ON_REQUEST", ())
    return Night(served.service, tmp_path, command)


@pytest.mark.parametrize(
    ("state", "message", "make_ups"),
    [
        (None, None, 1),
        ("SCHEDULED", None, 0),
        ("PENDING", None, 1),
        ("CANCELLED", "Runner is shutting down.", 1),
        ("CANCELLED", None, 0),
        ("FAILED", None, 0),
    ],
)
def test_a_night_is_made_up_once_and_only_if_its_run_was_lost(night, state, message, make_ups):
    if state:
        night.planned(state, message)
        night.restart()
    assert night.make_ups_after_looking() == make_ups


@pytest.mark.parametrize("switch", ["deployment", "schedule"])
def test_a_pause_outlasts_a_restart_and_nothing_is_made_up(night, caplog, switch):
    if switch == "deployment":
        night.service.api(f"/deployments/{night.id}/pause_deployment", {})
    else:
        (schedule,) = night.service.api(f"/deployments/{night.id}/schedules")
        night.service.api(f"/deployments/{night.id}/schedules/{schedule['id']}", {"active": False}, "PATCH")
    night.restart()
    assert night.make_ups_after_looking() == 0
    assert "is paused" in caplog.text


def test_a_run_that_prefect_does_not_start_is_done_without_it(served, night):
    night.planned()
    night.watch.look(MORNING)
    assert night.store.days() == [day(1)]
    night.watch.look(MORNING + timedelta(minutes=11))
    assert night.store.days() == [day(1), day(2)]
    assert any("had not started its run" in message for message in served.messages)


def test_a_deployment_that_is_deleted_costs_no_night(night, caplog):
    night.service.api(f"/deployments/{night.id}", method="DELETE")
    for _ in range(3):
        night.watch.look(MORNING)
    assert night.store.days() == [day(1), day(2)]
    assert "deployment is gone" in caplog.text


def test_a_scheduled_run_fires_and_publishes_tomorrow(served):
    run = served.service.ended(served.first)
    tomorrow = datetime.fromisoformat(run["expected_start_time"]).astimezone(ZoneInfo(ZONE)).date() + timedelta(days=1)
    assert served.service.store.read(tomorrow).record.status == "optimal"
    assert (served.service.store.reports).is_dir()


def test_a_second_service_is_refused(served, command):
    done = command("serve", served.service.case_file)
    assert (done.code, "already running" in done.err) == (1, True)


def test_a_server_that_dies_is_started_again_and_does_not_outlive_the_service(served):
    served.service.server_process().kill()
    served.service.has_said("The Prefect UI is at", times=2)
    server = served.service.server_process()
    served.service.process.kill()
    assert wait_for(lambda: is_gone(server))
