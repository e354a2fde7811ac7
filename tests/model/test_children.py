"""A student's own files are never run by a child process."""

import ast
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
NAMES = ("random", "signal", "enum", "numbers", "optional_library")
SCRIPT = f"""
import os, sys
from sse_core.model.children import spawn
from tests.model.importing import import_all

for folder in (".", os.path.dirname(__file__)):
    for name in {NAMES}:
        with open(os.path.join(folder, name + ".py"), "w", encoding="utf-8") as file:
            file.write("print('ran', __file__)")
sys.path.insert(0, "")
print(spawn(import_all).communicate(b"{" ".join(NAMES)}")[0].decode())
"""
STARTERS = (
    "Popen",
    "run",
    "call",
    "check_call",
    "check_output",
    "system",
    "fork",
    "ProcessPoolExecutor",
    "LocalCluster",
)


def test_a_child_imports_nothing_from_the_working_folder_or_the_scripts_even_on_the_path(tmp_path):
    (script := tmp_path / "scripts" / "homework.py").parent.mkdir()
    script.write_text(SCRIPT, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([".", str(ROOT)])}
    done = subprocess.run(
        [sys.executable, script], cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8", check=True
    )
    assert done.stdout.split() == list(NAMES[:-1]), done.stderr


def test_one_function_starts_every_child():
    def starts_one(node):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [getattr(node, "module", ""), *(alias.name for alias in node.names)]
            return any(name.startswith(("multiprocessing", *STARTERS[-2:])) or name == "Popen" for name in names)
        called = ast.unparse(node.func).split(".") if isinstance(node, ast.Call) else [""]
        return called[0] in ("subprocess", "os", "distributed") and called[-1] in STARTERS

    texts = {
        path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
        for folder in ("sse_core", "pages")
        for path in (ROOT / folder).rglob("*.py")
    }
    words = ("subprocess", "multiprocessing", "os.system", "os.fork", *STARTERS[-2:])
    likely = [name for name, text in texts.items() if any(word in text for word in words)]
    assert [name for name in likely if any(map(starts_one, ast.walk(ast.parse(texts[name]))))] == [
        "sse_core/model/children.py"
    ]
