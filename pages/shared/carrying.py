"""Which settings outlast an edit of the text. A worker may run this, so it imports no Streamlit."""

from __future__ import annotations

from dataclasses import replace

from sse_core.language import shaped
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings, resolve


def carried_over(old: Problem, new: Problem, settings: Settings) -> Settings:
    """The sliders stay where the user put them, but for those whose own line was edited."""
    edited = {key: None for key, _ in set(old.presets) ^ set(new.presets)}
    try:
        # The params that decide the members come first, since the others may be of those members.
        new = shaped(new, Settings(params=_still_moved(old, new, settings)))
        same_randoms = [random.name for random in old.randoms] == [random.name for random in new.randoms]
        table = settings.scenarios if same_randoms else None
        kept = replace(settings, **edited, params=_still_moved(old, new, settings), scenarios=table)
        resolve(new, kept)
    except InputError:
        return Settings()
    return kept


def _still_moved(old: Problem, new: Problem, settings: Settings) -> dict[str, float]:
    same = {(p.name, p.value, p.range) for p in old.params} & {(p.name, p.value, p.range) for p in new.params}
    moved = settings.params or {}
    return {name: moved[name] for name, _, _ in same if name in moved}
