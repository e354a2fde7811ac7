"""The indexed part of an answer, and its equilibria, as tables of text for the app, the handout and the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sse_core.model.labels import Member
from sse_core.model.problem import Family, IndexSet, Problem
from sse_core.model.result import Point, Result
from sse_core.model.scenarios import Scenarios
from sse_core.report.words import brief_point, format_number, format_value, is_zero

MOST_ROWS = 60  # a longer table keeps only the rows that are not 0,
_MOST_FILLED = 120  # and of those the first so many
_MOST_COLUMNS = 16  # of a matrix
_EASY_LETTERS = 50  # in a row of headings
_MOST_EQUILIBRIA = 12
_LISTED_OBJECTIVES = 4


class Cell(NamedTuple):
    text: str
    player: int | None = None  # whose colour it takes


Row = tuple[Cell, ...]


@dataclass(frozen=True)
class Table:
    headings: Row
    rows: tuple[Row, ...]
    keys: int = 1  # so many columns say which row it is
    title: Cell | None = None
    note: str = ""  # what is left out


class Answer:
    """Every value of a result, sorted into those that stand alone and those that belong in a table."""

    def __init__(self, problem: Problem, result: Result) -> None:
        self.problem = problem
        self.values: Point = {**(result.x or result.closest or {}), **result.named, **result.duals}
        self.owners = {it.name: index for index, player in enumerate(problem.players) for it in player.variables}
        data = {it.stem for it in problem.families if it.kind == "param"}  # of which an entry may follow a slider
        shown = [it for it in problem.families if it.kind in ("var", "let", "dual") and self.entries(it)]
        hidden = {label.variable for it in shown if it.kind == "let" and it.stem in data for label in it.labels}
        shown = [it for it in shown if it.labels[0].variable not in hidden]
        # A family that gives each player one number, such as the firms' outputs, is in the players' own rows.
        self.families = [it for it in shown if not self._is_one_each(it)]
        self._one_each = [it for it in shown if self._is_one_each(it)]
        self._family_of = {label.variable: it for it in self.families for label in it.labels}
        self.named: Point = {
            name: value
            for name, value in (result.duals | result.named).items()
            if name not in self._family_of and name not in hidden
        }

    def entries(self, family: Family) -> dict[Member, float | list[float]]:
        return {it.index: self.values[it.variable] for it in family.labels if it.variable in self.values}

    def owner(self, family: Family) -> int | None:
        """The player who sets all of it, if there is one."""
        owners = {self.owners.get(label.variable) for label in family.labels}
        return owners.pop() if len(owners) == 1 else None

    def move(self, player: int) -> tuple[Point, list[str]]:
        """The values that stand alone, and the names of the families that are in tables."""
        names = [it.name for it in self.problem.players[player].variables if it.name in self.values]
        tabled = {id(family): family for name in names if (family := self._family_of.get(name))}
        alone = {name: self.values[name] for name in names if name not in self._family_of}
        return alone, [family_name(family) for family in tabled.values()]

    def tables(self) -> list[Table]:
        """Families over the same one set stand side by side. So do those over the same sets, if no matrix fits."""
        groups: dict[tuple[IndexSet, ...], list[Family]] = {}
        for family in sorted(self.families, key=lambda it: it.kind != "var"):
            groups.setdefault(family.over, []).append(family)
        tables: list[Table] = []
        for over, families in groups.items():
            short, long = min(len(it.members) for it in over), max(len(it.members) for it in over)
            if len(over) == 2 and long <= MOST_ROWS and short <= _MOST_COLUMNS:
                tables += map(self._matrix, families)
            else:
                tables.append(self._listing([it for it in self._one_each if it.over == over] + families))
        return tables

    def _is_one_each(self, family: Family) -> bool:
        owners = {self.owners.get(label.variable) for label in family.labels}
        is_of_arcs = any(over.is_of_pairs for over in family.over)
        return family.kind == "var" and len(owners) == len(family.labels) and not is_of_arcs

    def _cells(self, family: Family) -> dict[Member, Cell]:
        is_shared = self.owner(family) is None
        return {
            it.index: Cell(format_value(self.values[it.variable]), self.owners.get(it.variable) if is_shared else None)
            for it in family.labels
            if it.variable in self.values
        }

    def _matrix(self, family: Family) -> Table:
        """The second index runs across, as it is written, unless it makes the wider rows by far."""
        (first, second), cells = family.over, self._cells(family)
        is_turned = len(second.members) > _MOST_COLUMNS or _letters(second) > max(_letters(first), _EASY_LETTERS)
        is_turned &= len(first.members) <= _MOST_COLUMNS
        down, across = (second, first) if is_turned else (first, second)

        def cell(row: Member, column: Member) -> Cell:
            return cells.get(column + row if is_turned else row + column, Cell(""))

        rows = ((Cell(member_name(row)), *(cell(row, column) for column in across.members)) for row in down.members)
        headings = (Cell(""), *(Cell(member_name(column)) for column in across.members))
        return Table(headings, tuple(rows), title=Cell(family_name(family), self.owner(family)))

    def _listing(self, families: Sequence[Family]) -> Table:
        over, columns = families[0].over, [self._cells(family) for family in families]
        members = list(dict.fromkeys(member for column in columns for member in column))
        note = ""
        if len(members) > MOST_ROWS or len(over) > 1:
            entries = [self.entries(family) for family in families]
            filled = [it for it in members if not all(is_zero(each.get(it, 0.0)) for each in entries)]
            members, note = filled[:_MOST_FILLED], _left_out(len(members), len(filled))
        rows = ((*_keys(member, over), *(column.get(member, Cell("")) for column in columns)) for member in members)
        headings = (*(Cell(it.name) for it in over), *(Cell(stem_name(it), self.owner(it)) for it in families))
        return Table(headings, tuple(rows), len(over), note=note)


def equilibria_table(result: Result) -> Table | None:
    """The reported equilibrium and the others that were found, with the moves in which they differ."""
    if not result.equilibria or result.x is None or result.objectives is None:
        return None
    others, reported = result.equilibria[: _MOST_EQUILIBRIA - 1], result.x
    differing = [name for name in reported if any(_differ(it.x, reported, name) for it in others)]
    first = result.player_levels.index(max(min(it.level for it in others) - 1, 0))  # whose objective ranks them
    players = range(first, len(result.player_names))[:_LISTED_OBJECTIVES]

    def row(name: str, x: Point, objectives: Sequence[float]) -> Row:
        move = brief_point({name: x[name] for name in differing if name in x})
        return Cell(name), Cell(move), *(Cell(format_number(objectives[player])) for player in players)

    rows = [row("1, reported", reported, result.objectives)]
    rows += (row(str(number), it.x, it.objectives) for number, it in enumerate(others, 2))
    headings = (Cell("Equilibrium"), Cell("Moves"), *(Cell(result.player_names[player], player) for player in players))
    more = len(result.equilibria) - len(others)
    return Table(headings, tuple(rows), note=f"{more:,} more are not shown." * bool(more))


def stem_name(family: Family) -> str:
    return f"dual({family.stem})" if family.kind == "dual" else family.stem


def family_name(family: Family) -> str:
    """Such as `ship[plant, town]`."""
    name = f"{family.stem}[{', '.join(it.name for it in family.over)}]"
    return f"dual({name})" if family.kind == "dual" else name


def member_name(member: Member) -> str:
    return " → ".join(map(str, member))


def split(member: Member, over: Sequence[IndexSet]) -> Iterator[Member]:
    """A label's index as one member of each set."""
    for index_set in over:
        width = len(index_set.members[0])
        yield member[:width]
        member = member[width:]


def _letters(headings: IndexSet) -> int:
    return sum(len(member_name(member)) + 3 for member in headings.members)


def _keys(member: Member, over: Sequence[IndexSet]) -> Iterator[Cell]:
    return (Cell(member_name(part)) for part in split(member, over))


def _left_out(count: int, filled: int) -> str:
    if filled > _MOST_FILLED:
        among = f" that are not 0, out of {count:,}" * (filled < count)
        return f"The first {_MOST_FILLED} of {filled:,} rows{among}."
    if not filled:
        return f"All {count:,} rows are 0."
    return f"The other {count - filled:,} of {count:,} rows are 0." * (filled < count)


def _differ(x: Mapping[str, float | list[float]], other: Point, name: str) -> bool:
    return name in x and format_value(x[name]) != format_value(other[name])


def scenarios_table(scenarios: Scenarios) -> Table:
    """The user's own scenarios, with their weights and how they were read."""
    names = scenarios.names[:_MOST_COLUMNS]
    listed = zip(
        scenarios.weights[:MOST_ROWS].tolist(), scenarios.values[:MOST_ROWS, : len(names)].tolist(), strict=True
    )
    rows = tuple(
        (Cell(str(number)), *(Cell(format_number(it, zero_below=0)) for it in (weight, *values)))
        for number, (weight, values) in enumerate(listed, 1)
    )
    notes = [f"The first {len(rows)} of {len(scenarios):,} rows."] * (len(rows) < len(scenarios))
    notes += [f"The first {len(names)} of {len(scenarios.names)} columns."] * (len(names) < len(scenarios.names))
    headings = tuple(map(Cell, ("Scenario", "Weight", *names)))
    return Table(headings, rows, title=Cell("The table of scenarios"), note=" ".join([*notes, scenarios.note]).strip())
