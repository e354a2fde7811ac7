import os
import signal
import socket
import subprocess
import sys
from http.client import HTTPConnection

import pytest

from sse_core.cli import app


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server.getsockname()[1]


def test_a_busy_port_that_was_asked_for_is_refused(sse, busy_port):
    run = sse("app", "--port", busy_port, "--no-browser")
    assert run.status == 2 and f"Port {busy_port} is in use" in run.err


def test_a_busy_default_port_gives_way_to_the_next(monkeypatch, busy_port):
    monkeypatch.setattr(app, "FIRST_PORT", busy_port)
    assert app.choose_port("127.0.0.1", None) > busy_port


@pytest.mark.parametrize("option", ["--base-path=a b", "--base-path=../up", "--address=", "--port=70000"])
def test_bad_options_exit_with_2(sse, option):
    run = sse("app", "--no-browser", option)
    assert run.status == 2 and option.partition("=")[0] in run.err


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_it_serves_under_a_prefix_from_any_folder_and_stops_cleanly(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    script = (
        "import webbrowser; from sse_core.cli import main; webbrowser.open = lambda url: print('open', url); main()"
    )
    command = [sys.executable, "-uc", script, "app", f"--port={port}", "--base-path=/course/sse/"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"
    ) as server:
        try:
            opened = next(line for line in server.stdout if line.startswith("open"))
            assert opened.split() == ["open", f"http://127.0.0.1:{port}/course/sse"]
            connection = HTTPConnection("127.0.0.1", port, timeout=120)
            connection.request("GET", "/course/sse/_stcore/health")
            assert connection.getresponse().read() == b"ok"
            connection.close()
            server.send_signal(signal.SIGINT)
            _, err = server.communicate(timeout=120)
        finally:
            server.kill()
    assert server.returncode == 0
    assert "SSE has stopped" in err and "Traceback" not in err
