"""What Windows and macOS do differently, acted out on whichever system runs the tests."""

import errno
import io
import os
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import highspy
import pytest

import sse_core
from sse_core import InputError, Settings, gallery
from sse_core.analysis.tuning.scoring import score
from sse_core.cli import main
from sse_core.export.link import gallery_key
from sse_core.export.sweep_file import open_sweep_file
from sse_core.mibs import mps
from sse_core.model import stopwatch
from tests.browsers import find_browser
from tests.export.test_sweep_file import SCORES, SWEEP, write
from tests.mibs.instances import AUX, MPS

TICK = 1 / 64
GREEK = "title: Цена β\nparam β = 1\nlevel Ω\nvar θ in [0, 2]\nmin (θ - β)^2\n"


def timed(monkeypatch, busy, wall):
    clocks = SimpleNamespace(thread_time=iter(busy).__next__, perf_counter=iter(wall).__next__)
    monkeypatch.setattr(stopwatch, "time", clocks)
    monkeypatch.setattr(stopwatch, "_TICK", TICK)


@pytest.mark.parametrize(
    ("ticks", "wall", "seconds"),
    [(0, 0.004, 0.004), (1, 0.004, 0.004), (1, 0.025, 0.025), (0, 5, TICK / 2), (64, 5, 1)],
    ids=["between two ticks", "across a tick", "longer", "short and kept waiting", "paused"],
)
def test_a_runs_cost_is_finer_than_windows_clock(monkeypatch, ticks, wall, seconds):
    timed(monkeypatch, busy=[7, 7 + ticks * TICK], wall=[3, 3 + wall])
    assert score(sse_core.parse(GREEK), Settings(rho=1)).seconds == pytest.approx(seconds)


def redirected(monkeypatch, *arguments, is_terminal=False):
    """Both streams' bytes, where the system's choice for them is cp1252."""
    sink = type("Sink", (io.BytesIO,), {"isatty": lambda self: is_terminal})
    streams = {name: io.TextIOWrapper(sink(), encoding="cp1252", write_through=True) for name in ("stdout", "stderr")}
    for name, stream in streams.items():
        monkeypatch.setattr(sys, name, stream)
    with pytest.raises(SystemExit):
        main(arguments)
    return b"".join(stream.buffer.getvalue() for stream in streams.values())


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve β.mlp --prove off", "Цена β"),
        ("solve γ.mlp", "There is no file γ.mlp"),
        ("sweep β.mlp --vary β=1,2 --seeds 1 --method refined --out π.csv", "π.csv holds all"),
        ("explain β.mlp --param δ=1", "δ"),
        ("reproduce --table 2 --markdown --threads 1", "β"),
    ],
)
def test_a_file_or_a_pipe_gets_utf8(monkeypatch, tmp_path, command, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sse_core.cli.explain.start_algebra", lambda: None)
    monkeypatch.setattr("sse_core.analysis.paper.reproduction.reproduce", lambda *_: [])  # the headings will do
    Path("β.mlp").write_text(GREEK, encoding="utf-8")
    assert words in redirected(monkeypatch, *command.split()).decode("utf-8")


def test_a_terminal_keeps_its_encoding_and_spells_out_the_rest(monkeypatch):
    assert b"\xe9\\u03b3.mlp" in redirected(monkeypatch, "solve", "éγ.mlp", is_terminal=True)


def test_a_gallery_that_went_through_windows_and_a_macs_usb_stick_is_the_same(monkeypatch, tmp_path):
    key, folder = "paper/example1", tmp_path / "problems" / "paper"
    folder.mkdir(parents=True)
    (folder / "example1.mlp").write_bytes(gallery.entry(key).text.replace("\n", "\r\n").encode())
    (folder / "._example1.mlp").write_bytes(b"\0\5\26\7\xff")
    assert gallery_key(sse_core.load(folder / "example1.mlp")) == key
    usual = gallery.entry(key)
    monkeypatch.setattr(gallery, "APP_ROOT", tmp_path)
    monkeypatch.setattr(gallery, "_paths", gallery._paths.__wrapped__)
    assert [gallery.entry.__wrapped__(name).text for name in gallery.all_keys()] == [usual.text]


def test_a_sweep_whose_file_a_spreadsheet_holds_keeps_its_rows(monkeypatch, tmp_path):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    path = tmp_path / "sweep.csv"
    write(path)
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match="close it there"), open_sweep_file(path, SWEEP) as file:
        file.finish()
    assert os.listdir(tmp_path) == [path.name]
    with open_sweep_file(path, SWEEP) as file:
        assert file.scores == SCORES


@pytest.mark.parametrize("number", [errno.EACCES, errno.EINVAL], ids=["held", "a drive without locks"])
def test_windows_locks_a_byte_that_no_reader_reaches(monkeypatch, tmp_path, number):
    path, places = tmp_path / "sweep.csv", []

    def locking(file, *_):
        places.append(os.lseek(file, 0, os.SEEK_CUR))
        raise OSError(number, os.strerror(number))

    before = write(path)
    monkeypatch.setattr("sse_core.export.sweep_file.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    if number == errno.EACCES:
        with pytest.raises(InputError, match="Another sweep is writing"):
            write(path)
    else:
        assert write(path) == before
    assert places[0] > 1e9


def test_an_mps_file_is_read_where_the_users_name_is_not_ascii(monkeypatch, tmp_path):
    class OnWindows(highspy.Highs):
        def readModel(self, name):
            return super().readModel((name.encode() if isinstance(name, str) else name).decode("cp1252"))

    (tmp_path / "José").mkdir()
    (tmp_path / "stall.mps").write_text(MPS, encoding="utf-8")
    (tmp_path / "stall.aux").write_text(AUX, encoding="utf-8")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "José"))
    monkeypatch.setattr(mps, "locale", SimpleNamespace(getencoding=lambda: "cp1252"))
    monkeypatch.setattr(highspy, "Highs", OnWindows)
    assert b"max buy" in redirected(monkeypatch, "convert", str(tmp_path / "stall.mps"))


@pytest.mark.skipif(sys.platform != "linux", reason="would find the system's own")
@pytest.mark.parametrize(
    "place", ["Microsoft/Edge/Application/msedge.exe", "Applications/Google Chrome.app/Contents/MacOS/Google Chrome"]
)
def test_the_tests_find_a_browser_that_is_not_on_the_path(monkeypatch, tmp_path, place):
    for name in ("PATH", "HOME", "PROGRAMFILES(X86)"):
        monkeypatch.setenv(name, str(tmp_path))
    assert find_browser() is None
    (tmp_path / place).parent.mkdir(parents=True)
    (tmp_path / place).touch(0o755)
    assert find_browser() == str(tmp_path / place)
