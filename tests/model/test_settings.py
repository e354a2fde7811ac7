"""One line in `Settings` makes a setting. This adds such a line to a copy of the package, and tries every door."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
ANCHOR = "    params: Mapping[str, float] | None = None\n"
LINE = '    polish: str | None = _choice(("some", "none"), "How much to polish.")\n'
SCRIPT = """
import sys
from dataclasses import replace
from pathlib import Path

import typer

from sse_core import Settings, parse
from sse_core.analysis.tuning.sweep import Sweep, Varied
from sse_core.cli.inputs import SettingFlags, read_problem, with_setting_flags
from sse_core.export.link import Setup, read_query, write_query
from sse_core.export.saved import read_run, write_run
from sse_core.model.settings import resolve

fixtures = Path(sys.argv[1])
problem, result = read_run((fixtures / "run-v1.json").read_bytes())
print("old run:", result.settings.polish)
print("set line:", resolve(parse("set polish = none\\n" + problem.text)).polish)
print("link:", read_query(write_query(Setup(problem, Settings(polish="none")))).settings.polish)
saved = write_run(problem, replace(result, settings=replace(result.settings, polish="none")))
print("saved run:", read_run(saved)[1].settings.polish)
for polish in (None, "none"):
    base = Settings(n=20, polish=polish)
    sweep = Sweep(read_problem("uncertainty/reserve_power"), (Varied("rho", (2, 3)),), seeds=range(1), base=base)
    print("old sweep:", sweep.fingerprint in (fixtures / "sweep-v1.csv").read_text(encoding="utf-8"))

def command(*, flags: SettingFlags):
    print("flag:", flags.settings(problem).polish)

sys.argv[1:] = ["--polish", "none"]
typer.run(with_setting_flags(command))
"""


def test_a_new_setting_reaches_every_door_and_breaks_nothing_stored(tmp_path):
    for folder in ("sse_core", "problems"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    settings = tmp_path / "sse_core" / "model" / "settings.py"
    settings.write_text(settings.read_text(encoding="utf-8").replace(ANCHOR, LINE + ANCHOR), encoding="utf-8")
    command = [sys.executable, "-c", SCRIPT, ROOT / "tests" / "export" / "fixtures"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.stdout.splitlines() == [
        *("old run: some", "set line: none", "link: none", "saved run: none"),
        *("old sweep: True", "old sweep: False", "flag: none"),
    ], done.stderr
