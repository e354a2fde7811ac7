"""Every package that `uv run` would install has a wheel, on each system and Python that docs/installing.md claims.

uv run python .ci/check_systems.py
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TARGETS = {
    "Windows, x86-64": "x86_64-pc-windows-msvc",
    "macOS 12 or later, Apple silicon": "aarch64-apple-darwin",
    "macOS 12 or later, Intel": "x86_64-apple-darwin",
    "Linux with glibc 2.28 or later, x86-64": "x86_64-manylinux_2_28",
    "Linux with glibc 2.28 or later, Arm": "aarch64-manylinux_2_28",
}


def claims():
    text = (ROOT / "docs/installing.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ([^|]+) \| 3\.(\d+) to 3\.(\d+) \|", text, re.MULTILINE)
    assert [system for system, *_ in rows] == list(TARGETS), rows
    return [(system, f"3.{minor}") for system, first, last in rows for minor in range(int(first), int(last) + 1)]


def uv(*arguments):
    variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "12.0"}
    command = ["uv", "--quiet", *arguments, "--python", sys.executable]  # or it would look for each Python
    return subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, encoding="utf-8")


def main(scratch):
    # The very versions that uv locks: left free, the check could settle on older ones that `uv run` never takes.
    locked = scratch / "pylock.toml"
    exported = uv("export", "--all-extras", "--no-emit-project", "--output-file", locked)
    assert exported.returncode == 0, exported.stderr
    install = "pip", "install", "--dry-run", "--only-binary=:all:", "--target", scratch / "empty", "-r", locked
    failures = []
    for system, python in claims():
        tried = uv(*install, f"--python-platform={TARGETS[system]}", f"--python-version={python}")
        if tried.returncode:
            failures.append(f"{system}, Python {python}:\n{tried.stderr}")
    if failures:
        sys.exit("\n".join(failures))
    print(f"Wheels resolve for all {len(claims())} pairs of a system and a Python.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
