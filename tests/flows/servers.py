"""Servers on loopback for the flows' tests: the service itself, a mailbox, and a line to the API that can be cut."""

import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import BaseRequestHandler, ThreadingTCPServer

import httpx
import psutil

from ed_engine.store import Store
from flows.server.ports import free_port
from tests.case_files import COMMAND, wait_for

PASSWORD = "operator:secret"


@contextmanager
def serving(server):
    server.daemon_threads = True
    with server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_address[1]}"
        server.shutdown()


@contextmanager
def mailbox():
    """Keeps whatever it is sent, but refuses what is sent to /broken."""
    received = []

    class Keep(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.path + self.rfile.read(int(self.headers.get("Content-Length", 0))).decode())
            self.send_response(500 if "broken" in self.path else 200)
            self.end_headers()

        do_GET = do_CONNECT = do_POST  # noqa: N815

        def log_message(self, *arguments):
            pass

    with serving(ThreadingHTTPServer(("127.0.0.1", 0), Keep)) as url:
        yield url, received


class Line:
    """Relays to a port while `fault` is None. Otherwise it hangs up, says nothing, or gives a fixed reply."""

    CUT = b""
    SILENT = object()
    REFUSING = b"HTTP/1.1 401 Unauthorized\r\nContent-Length: 2\r\nConnection: close\r\n\r\n{}"
    IN_MAINTENANCE = (
        b"HTTP/1.1 503 Service Unavailable\r\nPrefect-Maintenance: true\r\nRetry-After: 3600\r\n"
        b"Content-Length: 2\r\nConnection: close\r\n\r\n{}"
    )
    fault = None

    @classmethod
    @contextmanager
    def to(cls, port):
        line = cls()

        def carry(source, target):
            with suppress(OSError):
                while data := source.recv(65536):
                    if line.fault is None:
                        target.sendall(data)
                    elif line.fault is not cls.SILENT:
                        source.sendall(line.fault)
                        break
            for end in (source, target):
                with suppress(OSError):
                    end.shutdown(socket.SHUT_RDWR)

        class Relay(BaseRequestHandler):
            def handle(self):
                with socket.create_connection(("127.0.0.1", port)) as api:
                    threading.Thread(target=carry, args=(api, self.request), daemon=True).start()
                    carry(self.request, api)

        with serving(ThreadingTCPServer(("127.0.0.1", 0), Relay)) as url:
            line.api_url = f"{url}/api"
            yield line


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Service:
    """`ed-engine serve`, until the block ends."""

    def __init__(self, case_file, **options):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.case_file = case_file
        self.log = case_file.with_name("serve.log")
        self.store = Store(case_file.parent / "out")
        self.http = httpx.Client(auth=tuple(PASSWORD.split(":")), trust_env=False, timeout=60)
        with self.log.open("w") as log:
            call = [COMMAND, "serve", case_file, "--port", str(self.port)]
            self.process = subprocess.Popen(call, stdout=log, stderr=log, **options)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()
        self.http.close()

    def has_said(self, words, times=1):
        wait_for(lambda: self.log.read_text().count(words) >= times or self.process.poll() is not None, 300, 0.1)
        assert self.process.poll() is None, self.log.read_text()

    def children(self):
        return psutil.Process(self.process.pid).children()

    def server_process(self):
        (server,) = (child for child in self.children() if "flows.server.child" in child.cmdline())
        return server

    def api(self, path, body=None, method=None):
        def answered():
            reply = self.http.request(method or ("GET" if body is None else "POST"), f"{self.url}/api{path}", json=body)
            return reply.status_code != 503 and reply  # its SQLite is busy; Prefect's own client retries too

        reply = wait_for(answered, every_s=0.5).raise_for_status()
        return reply.json() if reply.content else None

    def launch(self, flow, when=None, name="test", **parameters):
        """As the UI does."""
        deployment = self.api(f"/deployments/name/{flow}/{name}")
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": when}}
        return self.api(f"/deployments/{deployment['id']}/create_flow_run", {"parameters": parameters, "state": state})

    def in_state(self, run, *kinds):
        def reached():
            assert self.process.poll() is None, self.log.read_text()
            now = self.api(f"/flow_runs/{run['id']}")
            return now["state_type"] in kinds and now

        return wait_for(reached, 200, every_s=0.25)

    def ended(self, run):
        return self.in_state(run, "COMPLETED", "FAILED", "CRASHED", "CANCELLED")

    def of_run(self, run, things):
        return self.api(f"/{things}/filter", {"flow_runs": {"id": {"any_": [run["id"]]}}})

    def add_block(self, slug, **data):
        kind, name = slug.split("/")
        kind = self.api(f"/block_types/slug/{kind}")
        (schema, *_) = self.api("/block_schemas/filter", {"block_schemas": {"block_type_id": {"any_": [kind["id"]]}}})
        block = {"name": name, "block_type_id": kind["id"], "block_schema_id": schema["id"], "data": data}
        self.api("/block_documents/", block)
