import subprocess
import sys
from pathlib import Path

from sse_core.search.warmup import kernel_sources

# What `import sse_core` loads for its own sake is forgotten first, so that only the kernel's imports are listed.
LIST_IMPORTS = """
import sys, sse_core
for name in [name for name in sys.modules if name.startswith("sse_core.")]:
    del sys.modules[name]
import sse_core.search.compiled.dispatch
print(*(module.__file__ for name, module in sys.modules.items() if name.startswith("sse_core.")), sep="\\n")
"""


def test_the_caches_name_covers_every_file_that_the_kernel_imports():
    listed = subprocess.run(
        [sys.executable, "-c", LIST_IMPORTS], capture_output=True, encoding="utf-8", check=True
    ).stdout
    imported = {Path(line).resolve() for line in listed.splitlines()}
    assert len(imported) > 10
    left_out = imported - {path.resolve() for path in kernel_sources()}
    assert {path.relative_to(path.parents[1]).as_posix() for path in left_out} == {
        "model/__init__.py",
        "search/__init__.py",
    }
