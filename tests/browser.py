"""Opening a page in headless Chromium, through its DevTools socket on loopback."""

import base64
import json
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from websockets.sync.client import connect

_PATIENCE_S = 120
_FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync", "--hide-scrollbars", "--remote-debugging-port=0",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]  # fmt: skip


class Browser:
    """After `open`, `errors` holds the page's console errors, warnings and dialogs, and `requests` what it fetched."""

    def __init__(self, socket):
        self._socket, self._last_id, self._session, self._is_loaded = socket, 0, None, False
        self.errors, self.requests = [], []
        target = self._call("Target.createTarget", url="about:blank")["targetId"]
        self._session = self._call("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]
        for domain in ("Page", "Runtime", "Log", "Network"):
            self._call(f"{domain}.enable")

    def open(self, page, width=1280, height=800):
        """Returns once every chart is drawn."""
        address = Path(page).resolve().as_uri()
        self._call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)
        self.errors, self.requests, self._is_loaded = [], [], False
        self._call("Page.navigate", url=address)
        while not self._is_loaded:
            self._receive()
        self.evaluate("window.chartsDrawn.then(() => null)")
        self.requests = [url for url in self.requests if url != address and not url.startswith(("data:", "blob:"))]

    def evaluate(self, expression):
        answer = self._call("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in answer, (answer["exceptionDetails"], self.errors)
        return answer["result"].get("value")

    def screenshot(self, path, top=0, height=None):
        """A PNG of the page from `top`, by default to its end."""
        width, full_height = self.evaluate("[innerWidth, document.documentElement.scrollHeight]")
        clip = {"x": 0, "y": top, "width": width, "height": height or full_height - top, "scale": 1}
        self._save(path, "Page.captureScreenshot", clip=clip, captureBeyondViewport=True)

    def print_to_pdf(self, path):
        self._save(path, "Page.printToPDF", paperWidth=8.27, paperHeight=11.69, preferCSSPageSize=True)

    def _save(self, path, method, **params):
        Path(path).write_bytes(base64.b64decode(self._call(method, **params)["data"]))

    def _call(self, method, **params):
        own_id = self._send(method, **params)
        while (message := self._receive()).get("id") != own_id:
            pass
        assert "error" not in message, message
        return message["result"]

    def _send(self, method, **params):
        self._last_id += 1
        session = {"sessionId": self._session} if self._session else {}
        self._socket.send(json.dumps({"id": self._last_id, "method": method, "params": params, **session}))
        return self._last_id

    def _receive(self):
        message = json.loads(self._socket.recv(_PATIENCE_S))
        match message.get("method"), message.get("params"):
            case "Page.loadEventFired", _:
                self._is_loaded = True
            case "Network.requestWillBeSent", {"request": {"url": url}}:
                self.requests.append(url)
            case "Runtime.exceptionThrown", {"exceptionDetails": details}:
                self.errors.append(details.get("exception", {}).get("description", details["text"]))
            case "Runtime.consoleAPICalled", {"type": "error" | "warning", "args": arguments}:
                self.errors.append(" ".join(str(argument.get("value")) for argument in arguments))
            case "Log.entryAdded", {"entry": {"level": "error" | "warning", "text": text}}:
                self.errors.append(text)
            case "Page.javascriptDialogOpening", {"message": text}:
                self.errors.append(f"dialog: {text}")
                self._send("Page.handleJavaScriptDialog", accept=False)
        return message


@contextmanager
def chromium():
    """Yields a Browser, or skips the test where Chromium is not installed."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not on PATH, so the page cannot be drawn. On Debian: apt-get install chromium")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []  # or it will not start
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [program, *_FLAGS, *as_root, f"--user-data-dir={profile}"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            try:
                with connect(_address(Path(profile), process), max_size=None, proxy=None, ping_interval=None) as socket:
                    yield Browser(socket)
            finally:
                process.terminate()


def _address(profile, process):
    port_file, deadline = profile / "DevToolsActivePort", time.monotonic() + _PATIENCE_S
    while len(words := port_file.read_text().split() if port_file.exists() else []) < 2:
        assert process.poll() is None and time.monotonic() < deadline, "Chromium did not start"
        time.sleep(0.05)
    return f"ws://127.0.0.1:{words[0]}{words[1]}"
