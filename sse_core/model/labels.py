"""Which number is meant, as data. Only here is it written out, and nothing reads that text back."""

from __future__ import annotations

from dataclasses import dataclass

Member = tuple[int | str, ...]  # of an index set; a pair has two parts


@dataclass(frozen=True)
class Label:
    stem: str  # the name as declared
    index: Member = ()  # a member of each set that the name runs over, their parts in a row
    scenario: int | None = None  # counted from 0, where committed recourse gives each scenario a number of its own
    is_dual: bool = False  # it is the multiplier of the constraint of this name

    @property
    def variable(self) -> str:
        """Such as `x`, `ship[Coal,A]` or `dual(cap[1])`: how expressions and points name it, in any scenario."""
        name = f"{self.stem}[{','.join(map(str, self.index))}]" if self.index else self.stem
        return f"dual({name})" if self.is_dual else name

    def __str__(self) -> str:
        return self.variable if self.scenario is None else f"{self.variable}[{self.scenario + 1}]"
