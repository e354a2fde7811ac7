"""A sweep as a tidy CSV, one row a run. The same file is the record from which an interrupted sweep goes on."""

from __future__ import annotations

import csv
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, get_args

from sse_core.analysis.tuning.rows import NUMBERS, cells, columns, sweep_name
from sse_core.analysis.tuning.scoring import Score
from sse_core.analysis.tuning.summary import Judged, Summary, judge, summarise
from sse_core.analysis.tuning.sweep import Sweep
from sse_core.export.tables import to_csv
from sse_core.model.errors import InputError
from sse_core.model.result import Status, Stopped

_ANOTHER_FILE = "Give --out another name, or delete the file to start again."
_LOCKED_BYTE = 2**31 - 2  # past the end of any sweep, since on Windows a lock keeps readers out too


def sweep_csv(summary: Summary) -> str:
    return to_csv(columns(summary.sweep), (cells(summary.sweep, run) for run in summary.runs))


class SweepFile:
    """Each row is on the disk before the next is written. What follows the last line break was cut off by a kill."""

    def __init__(self, path: Path, sweep: Sweep, stream: BinaryIO) -> None:
        self._path, self._sweep, self._stream = path, sweep, stream
        header = to_csv(columns(sweep), []).encode()
        stream.seek(0)
        start = stream.read(len(header))
        if start != header[: len(start)]:
            raise InputError(f"{path} exists, and is not a file of this sweep.", _ANOTHER_FILE)
        rows = stream.read()
        rows = rows[: rows.rfind(b"\n") + 1]
        self.scores = dict(self._read(line, number) for number, line in enumerate(rows.splitlines(), 2))
        stream.truncate(len(header) + len(rows) if start == header else 0)
        if start != header:
            self._write(header)

    def add(self, run: int, score: Score) -> None:
        """The error is left empty unless the optimum is known, since a later run may set a better mark."""
        judged = judge(self._sweep, {run: score})[run]
        if judged.target and judged.target.source != "known optimum":
            judged = Judged(run, judged.choice, judged.seed, score, None, None)
        self._write(to_csv(cells(self._sweep, judged), []).encode())
        self.scores[run] = score

    def finish(self) -> Summary:
        """Puts the rows in order and fills in their errors. The file is replaced in one step."""
        summary, path = summarise(self._sweep, self.scores), self._path.resolve()
        draft = path.with_name(f".{path.name}.tmp")
        with draft.open("wb") as stream:
            stream.write(sweep_csv(summary).encode())
            stream.flush()
            os.fsync(stream.fileno())
        self._stream.close()  # Windows replaces no open file
        try:
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        return summary

    def _write(self, data: bytes) -> None:
        self._stream.write(data)
        self._stream.flush()
        os.fsync(self._stream.fileno())

    def _read(self, line: bytes, number: int) -> tuple[int, Score]:
        try:
            row = dict(zip(columns(self._sweep), next(csv.reader([line.decode()])), strict=True))
            run, score = int(row["run"]), _score(self._sweep, row)
        except (ValueError, csv.Error):
            cause = f"This row of {self._path} is damaged."
            raise InputError(cause, "Delete the row, and its run will be done again.", number) from None
        if row["sweep"] != sweep_name(self._sweep) or not 0 <= run < len(self._sweep):
            cause = f"{self._path} holds another sweep: its problem, settings, values, methods or seeds differ."
            raise InputError(cause, _ANOTHER_FILE)
        return run, score


@contextmanager
def open_sweep_file(path: Path, sweep: Sweep) -> Iterator[SweepFile]:
    """A new file, or one of the same sweep to go on with. Any other is refused, and left as it is."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file.", "Give --out the name of a CSV file.")
    try:
        with path.open("a+b") as stream:
            _lock(stream, path)
            yield SweepFile(path, sweep, stream)
    except OSError as error:
        fix = "Give --out a file that can be written."
        if isinstance(error, PermissionError) and os.access(path, os.W_OK):  # Windows, while another program has it
            fix = "If it is open in a spreadsheet, close it there. The same command then goes on."
        raise InputError(f"Cannot write {path}: {error.strerror}.", fix) from None


def _lock(stream: BinaryIO, path: Path) -> None:
    """Until the stream is closed. Some network drives have no locks, and the sweep then goes on without."""
    with suppress(OSError):
        try:
            if sys.platform == "win32":
                import msvcrt

                stream.seek(_LOCKED_BYTE)
                msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"Another sweep is writing {path}.", "Wait for it, or give --out another name.") from None


def _score(sweep: Sweep, row: Mapping[str, str]) -> Score:
    def number(name: str) -> float | None:
        return float(row[name]) if row[name] else None

    def objectives(prefix: str) -> tuple[float, ...] | None:
        players = range(1, len(sweep.problem_of(int(row["run"])).players) + 1)
        return tuple(float(row[f"{prefix}F{player}"]) for player in players) if row.get(f"{prefix}F1") else None

    if row["status"] not in (*get_args(Status), "refused") or row["stopped"] not in get_args(Stopped):
        raise ValueError("unknown status")
    plain: dict[str, Any] = {name: row[name] for name in ("status", "stopped", "note")}
    plain |= {name: number(name) for name in NUMBERS}
    return Score(
        **plain,
        objectives=objectives(""),
        moves=tuple((name[2:], float(cell)) for name, cell in row.items() if name.startswith("x.") and cell),
        fresh=objectives("fresh_"),
        answered=number("answered_F1"),
        flattered=bool(int(row["flattered"])),
        evaluations=int(row["evaluations"]) if row["evaluations"] else None,
    )
