"""Which number is meant, as data. Only here is it written out, and nothing reads that text back."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Label:
    stem: str  # the name as declared
    index: tuple[int | str, ...] = ()  # a member of each set that the name runs over
    scenario: int | None = None  # counted from 0, where committed recourse gives each scenario a number of its own

    @property
    def variable(self) -> str:
        """Such as `x` or `ship[Coal,A]`: how expressions and points name the variable, whatever the scenario."""
        return f"{self.stem}[{','.join(map(str, self.index))}]" if self.index else self.stem

    def __str__(self) -> str:
        return self.variable if self.scenario is None else f"{self.variable}[{self.scenario + 1}]"
