"""The flows on real Prefect servers on loopback, from a built wheel, in a folder with a flows/ package of its own."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
import zipfile
from contextlib import contextmanager
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest

from ed_engine.store import Store
from tests.case_files import COMMAND, day, start_command, stored, wait_for, write_case
from tests.dask_cluster import dask_cluster

pytestmark = pytest.mark.xdist_group("prefect")

ZONE = "Pacific/Kiritimati"  # 14 hours ahead, so that its date is seldom UTC's
WEEK_MW = [80] * 9 + [80, 250, 80] + [80] * 9  # Thursday is short
NOTIFY = '[schedule]\nnotify = "custom-webhook/control-room"\n'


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


@contextmanager
def mailbox():
    """A loopback server that keeps whatever it is sent."""
    received = []

    class Keep(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.path + self.rfile.read(int(self.headers.get("Content-Length", 0))).decode())
            self.send_response(200)
            self.end_headers()

        do_GET = do_CONNECT = do_POST  # noqa: N815

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Keep) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", received
        server.shutdown()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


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


class Service:
    def __init__(self, installed, case_file):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.url, self.case_file, self.log = f"http://127.0.0.1:{port}", case_file, case_file.with_name("serve.log")
        self.store = Store(case_file.parent / "out")
        with self.log.open("w") as log:
            call = [COMMAND, "serve", "-c", case_file, "--port", str(port)]
            self.process = subprocess.Popen(call, stdout=log, stderr=log, **installed)
        wait_for(lambda: "Serving" in self.log.read_text() or self.process.poll() is not None, 300)
        assert self.process.poll() is None, self.log.read_text()

    def api(self, path, body=None):
        def answered():
            method = "GET" if body is None else "POST"
            reply = httpx.request(method, f"{self.url}/api{path}", json=body, trust_env=False, timeout=60)
            return reply.status_code != 503 and reply  # its SQLite is busy; Prefect's own client retries too

        return wait_for(answered, every_s=0.5).raise_for_status().json()

    def launch(self, flow, at=None, **parameters):
        """As the UI does."""
        deployment = self.api(f"/deployments/name/{flow}/test")
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": at}}
        return self.api(f"/deployments/{deployment['id']}/create_flow_run", {"parameters": parameters, "state": state})

    def ended(self, run):
        def final():
            assert self.process.poll() is None, self.log.read_text()
            now = self.api(f"/flow_runs/{run['id']}")
            return now["state_type"] in ("COMPLETED", "FAILED", "CRASHED") and now

        return wait_for(final, 200, every_s=0.5)

    def of_run(self, run, things):
        return self.api(f"/{things}/filter", {"flow_runs": {"id": {"any_": [run["id"]]}}})

    def add_notification_block(self, url):
        kind = self.api("/block_types/slug/custom-webhook")
        (schema, *_) = self.api("/block_schemas/filter", {"block_schemas": {"block_type_id": {"any_": [kind["id"]]}}})
        data = {"name": "control room", "url": url, "json_data": {"text": "{{subject}} {{body}}"}}
        block = {"name": "control-room", "block_type_id": kind["id"], "block_schema_id": schema["id"], "data": data}
        self.api("/block_documents/", block)


@pytest.fixture(scope="module")
def served(installed, tmp_path_factory):
    extra = f'repeat = "weekly"\n{NOTIFY}cron = "* * * * *"'
    service = Service(installed, write_case(tmp_path_factory.mktemp("case"), WEEK_MW, timezone=ZONE, extra=extra))
    with mailbox() as (url, messages):
        service.add_notification_block(url)
        client = installed | {"env": installed["env"] | {"PREFECT_API_URL": f"{service.url}/api"}}
        yield SimpleNamespace(service=service, messages=messages, client=client)
    service.process.kill()
    service.process.wait()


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
    run = service.ended(service.launch("day-ahead", at="2025-01-07T11:00:00Z", store=str(tmp_path)))
    assert (run["state_name"], Store(tmp_path).days()) == ("Shortfall", [day(1), day(2), day(3), day(4)])
    assert any("2025-01-09 08:00" in message and "unserved" in message for message in served.messages)
    assert "unserved" in service.of_run(run, "artifacts")[0]["data"]
    steps = {"ingest demand", "fix hydro", "dispatch", "audit", "publish", "report"}
    wait_for(
        lambda: {task["name"].rpartition("-")[0] for task in service.of_run(run, "task_runs")} == steps, every_s=0.5
    )


def test_backfill_and_report_can_be_launched_as_from_the_ui(served, tmp_path):
    service = served.service
    filling = service.launch("backfill", start=str(day(1)), end=str(day(3)), store=str(tmp_path), workers=2)
    assert service.ended(filling)["state_name"] == "Completed"
    assert service.ended(service.launch("report", store=str(tmp_path)))["state_name"] == "Completed"
    assert {path.suffix for path in (tmp_path / "reports").iterdir()} == {".html", ".xlsx"}


def test_with_an_api_configured_bad_input_fails_a_flow_run_and_is_told(served, tmp_path):
    case_file = write_case(tmp_path, [80, "", 80], extra=NOTIFY)
    process = start_command("run", "-c", case_file, "--date", day(1), **served.client)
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
    (engine,) = (
        child for child in psutil.Process(service.process.pid).children() if run["id"] in json.dumps(child.environ())
    )
    engine.kill()
    assert service.ended(run)["state_type"] == "CRASHED"
    wait_for(lambda: any("Crashed" in message for message in served.messages))


def test_a_backfill_flow_drafts_its_blocks_as_tasks_on_dask(served, tmp_path, command):
    service, days = served.service, ("--start", day(1), "--end", day(3))
    with dask_cluster(tmp_path / "cluster", workers=1) as (client, _):
        dask = ("--dask", client.scheduler.address)
        process = start_command(
            "backfill", "-c", service.case_file, *days, "--out", tmp_path / "out", *dask, **served.client
        )
        said = process.communicate(timeout=200)[0]
    assert (process.returncode, "Warning" in said) == (0, False), said
    wait_for(lambda: service.api("/task_runs/filter", {"task_runs": {"name": {"like_": "draft"}}}), every_s=0.5)
    command("backfill", "-c", service.case_file, *days, "--out", tmp_path / "serial")
    assert stored(tmp_path / "out").equals(stored(tmp_path / "serial"))


def test_a_scheduled_run_fires_and_publishes_tomorrow(served):
    fired = {"flow_runs": {"tags": {"all_": ["auto-scheduled"]}, "state": {"type": {"any_": ["COMPLETED"]}}}}
    (run, *_) = wait_for(lambda: served.service.api("/flow_runs/filter", fired), 200, every_s=0.5)
    tomorrow = datetime.fromisoformat(run["expected_start_time"]).astimezone(ZoneInfo(ZONE)).date() + timedelta(days=1)
    assert served.service.store.read(tomorrow).record.status == "optimal"
    assert (served.service.store.reports).is_dir()


def test_a_second_service_is_refused(served, installed):
    process = start_command("serve", "-c", served.service.case_file, **installed)
    assert "already running" in process.communicate(timeout=100)[0]
    assert process.returncode == 1


def test_the_server_does_not_outlive_a_service_that_is_killed(served):
    (server,) = (
        child
        for child in psutil.Process(served.service.process.pid).children()
        if "flows.server.child" in child.cmdline()
    )
    served.service.process.kill()
    assert wait_for(lambda: is_gone(server))
