from __future__ import annotations

from typing import Any


def ceilings(model: Any, choice: Any, ranges: Any) -> Any:
    return [[model.columns.range(f, ranges)[1] for f in o] for o in choice.options]
