import subprocess

import pytest

pytestmark = pytest.mark.xdist_group("prefect")


def test_on_windows_the_server_gets_a_process_group_since_sessions_are_ignored_there(monkeypatch):
    from flows.server.embedded import apart_from_console

    with monkeypatch.context() as windows:
        windows.setattr("sys.platform", "win32")
        windows.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
        assert apart_from_console() == {"creationflags": 0x200}
