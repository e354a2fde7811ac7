"""A real server on this machine, started by each of the two commands, as a network and other systems would meet it."""

import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from sse_core.internals import streamlit_parts
from sse_core.model.limits import MAX_LINK_CHARACTERS

APP = Path(__file__).parents[3] / "app.py"
PATIENCE_SECONDS = 120
PACKET_BYTES = 1400
LONGEST = "?text=" + "x" * (MAX_LINK_CHARACTERS - 10) + "&v=1"
WEBSOCKET = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": 13}
WEBSOCKET["Sec-WebSocket-Key"] = "A" * 22 + "=="
# Nothing can leave this machine: the look-ups are mocks, and whatever address is named, it listens on loopback.
STAGE = """
import mimetypes, socket, sys
from streamlit import net_util
net_util.get_external_ip = net_util.get_internal_ip = lambda: print("LOOKED UP", flush=True)
socket.socket.bind = lambda self, where, bind=socket.socket.bind: bind(self, ("127.0.0.1", where[1]))
for suffix in (".js", ".css"):
    mimetypes.add_type("text/plain", suffix)  # as the registry of many a Windows has it
if sys.platform != "win32":
    import resource
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))  # as on macOS
from pages.server import jobs
from sse_core.cli import app
jobs.POOL.start = app.load_kernel = lambda **_: None  # nothing is solved here
"""
COMMANDS = {
    "sse": "from sse_core.cli import main; main('app --no-browser --address=0.0.0.0 --port={port}'.split())",
    "streamlit": "from streamlit.web.cli import main; "
    "main(['run', {app!r}, '--server.headless=true', '--server.address=0.0.0.0', '--server.port={port}'])",
}


def ask(port, path, **headers):
    """The status and the headers of the answer to a request that comes in packets; 0 if the server hangs up."""
    lines = [f"GET {path} HTTP/1.1", f"Host: 127.0.0.1:{port}", *(f"{name}: {it}" for name, it in headers.items())]
    request = "\r\n".join([*lines, "", ""]).encode()
    with socket.create_connection(("127.0.0.1", port), PATIENCE_SECONDS) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            for start in range(0, len(request), PACKET_BYTES):
                if start + PACKET_BYTES >= len(request) > PACKET_BYTES:
                    ask(port, "/_stcore/health")  # by whose answer the server has read what came so far
                connection.sendall(request[start : start + PACKET_BYTES])
            with connection.makefile("rb") as answer:
                head = b"".join(iter(lambda: answer.readline().lstrip(), b"")).decode().lower()
        except ConnectionError:
            head = ""
    return SimpleNamespace(status=int(head[9:12] or 0), head=head)


def is_up(port):
    try:
        return ask(port, "/_stcore/health").status == 200
    except OSError:
        return False


@pytest.fixture(scope="module", params=COMMANDS)
def server(request, tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    log = tmp_path_factory.mktemp("hosting") / "log.txt"
    program = f"import sys; sys.path.insert(0, {str(APP.parent)!r})\n{STAGE}"
    program += COMMANDS[request.param].format(app=str(APP), port=port)
    with log.open("wb") as output:
        process = subprocess.Popen([sys.executable, "-c", program], cwd=log.parent, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not is_up(port):
            assert process.poll() is None and time.monotonic() < deadline, log.read_bytes()
            time.sleep(0.05)
        yield SimpleNamespace(port=port, log=log, process=psutil.Process(process.pid))
    finally:
        process.kill()
        process.wait()


def test_the_longest_link_opens_from_another_as_long(server):
    referer = f"http://127.0.0.1:{server.port}/{LONGEST}"
    for page in ("/", "/play"):
        assert ask(server.port, page + LONGEST, Referer=referer).status == 200
    for path in ("/_stcore/stream", "/feed"):
        assert ask(server.port, path + LONGEST, Referer=referer, **WEBSOCKET).status == 101


def test_a_request_still_has_a_limit(server):
    # Only a request that is still incomplete is measured, and one read may bring 256 kB beyond the limit.
    assert ask(server.port, "/" + 10 * LONGEST).status in (0, 400)


def test_no_other_host_is_asked_for_this_machines_address(server):
    assert ask(server.port, "/_stcore/stream", Origin="http://elsewhere.invalid", **WEBSOCKET).status == 403
    log = server.log.read_bytes()
    assert f"http://127.0.0.1:{server.port}".encode() in log and b"LOOKED UP" not in log


def test_scripts_and_styles_have_their_types_whatever_the_system_says(server):
    for start, kind in (("static/js/index.", "javascript"), ("static/css/", "text/css")):
        name = next(name for name in streamlit_parts.file_names() if name.startswith(start))
        assert kind in ask(server.port, f"/{name}").head


@pytest.mark.skipif(sys.platform != "linux", reason="reads another process's limits")
def test_it_may_hold_a_whole_class_of_connections(server):
    now, most = server.process.rlimit(psutil.RLIMIT_NOFILE)
    assert now >= min(most, 8 * 100)
