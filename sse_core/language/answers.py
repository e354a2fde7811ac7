"""One formula in the names of a problem, as a student answers with it: `q2 = (a - q1) / 2`, or just its right side."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from lark import Token

from sse_core.language.catalogue import Catalogue
from sse_core.language.decoding import tidy
from sse_core.language.draft import Draft
from sse_core.language.expressions import Builder
from sse_core.language.grammar import syntax_tree
from sse_core.language.habits import foreign_habit
from sse_core.language.marking import mark
from sse_core.language.places import Places
from sse_core.language.script import Script
from sse_core.language.source import Source
from sse_core.language.statements import Pending, Statement
from sse_core.language.tokens import tokenize, with_depth
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.evaluation import Evaluator
from sse_core.model.expression import MOMENTS, Builtin, Call, Expr, Name, walk
from sse_core.model.problem import Problem

_EXAMPLE = "Write one formula, such as: (a - 2 x) / 3"
_ADVICE_ON_PROBLEMS = re.compile(r"objective|constraint|min \(x - 1\)|\bdeclare\b", re.IGNORECASE)


@dataclass(frozen=True)
class Answer:
    left: str  # what stands before the `=`, as it was typed; nothing if there is none
    expr: Expr
    source: Source
    places: Places

    def error(self, part: Expr | None, cause: str, fix: str) -> InputError:
        """At a node of `expr`, or else at the start."""
        return _on_one_line(self.source.error(0 if part is None else self.places[part], cause, fix))


def parse_answer(problem: Problem, text: str, constants: Iterable[str] = ()) -> Answer:
    """`constants` are further names that it may use. A mistake raises `InputError`, with its column in `text`."""
    if len(text) > limits.MAX_ANSWER_CHARACTERS:
        cause = f"The answer is past the limit of {limits.MAX_ANSWER_CHARACTERS} characters."
        raise LimitError(cause, "Simplify it, or use the problem's let names.")
    source = Source(re.sub(r"\s", " ", tidy(text)))
    try:
        answer = _read(_catalogue(problem, constants, source), source)
    except InputError as error:
        raise _on_one_line(_reworded(error)) from None
    except RecursionError:
        cause = f"The answer is nested past the limit of {limits.MAX_EXPANDED_NESTING} deep."
        raise LimitError(cause, "Remove the signs and brackets that are not needed.") from None
    _check(answer)
    return answer


def _catalogue(problem: Problem, constants: Iterable[str], source: Source) -> Catalogue:
    """The problem's names and sets. Once it is written out, all further errors are in the answer, and point there."""
    text = "".join(f"param {name} = 0\n" for name in constants) + problem.text
    catalogue = Draft(Script(Source(text)), dict(problem.shape)).catalogue
    catalogue.source = catalogue.names.source = source
    catalogue.places = Places(source, "answer", limits.MAX_ANSWER_TERMS)
    return catalogue


def _read(catalogue: Catalogue, source: Source) -> Answer:
    if not (tokens := tokenize(source.text, 0)):
        raise source.error(0, "The answer is empty.", _EXAMPLE)
    pending = Pending(source)
    pending.extend(tokens)
    left, right = _sides(source, pending.take())
    statement = Statement("min", 0, right)  # whose grammar is that of one expression
    try:
        mark(catalogue.names, statement)
        tree = syntax_tree(source, statement)
    except InputError as error:
        raise (statement.tokens and foreign_habit(catalogue.names, statement)) or error from None
    return Answer(left, Builder(catalogue, statement, {}).expression(tree), source, catalogue.places)


def _sides(source: Source, tokens: list[Token]) -> tuple[str, list[Token]]:
    signs = [index for index, token, depth in with_depth(tokens) if token.type == "EQ" and not depth]
    if len(signs) > 1:
        raise source.error(tokens[signs[1]], "An answer has one '=' at most.", "Keep only your last formula.")
    if not signs:
        return "", tokens
    return source.text[: tokens[signs[0]].start_pos].strip(), tokens[signs[0] + 1 :]


def _check(answer: Answer) -> None:
    nodes = list(walk(answer.expr, {}))
    if len(nodes) > limits.MAX_ANSWER_TERMS:
        cause = f"With its sums written out, the answer is past the limit of {limits.MAX_ANSWER_TERMS:,} terms."
        raise LimitError(cause, "Use shorter sums.")
    constant: set[int] = set()
    for node in reversed(nodes):  # so that each comes after its parts
        if isinstance(node, Call) and node.op in MOMENTS:
            raise answer.error(
                node, f"An answer cannot hold {node.op}[…].", "Work it out, in the params or as a number."
            )
        if isinstance(node, Name | Builtin) or not {id(arg) for arg in getattr(node, "args", ())} <= constant:
            continue
        constant.add(id(node))
        if isinstance(node, Call) and node.op in ("pow", "div", "exp") and not math.isfinite(Evaluator({})(node)):
            cause = "This constant is undefined, or past the largest number, about 1.8e308."
            raise answer.error(node, cause, "Look for a division by 0, or a huge power.")


def _reworded(error: InputError) -> InputError:
    """The parser's advice is for the text of a problem, and some of it does not fit an answer."""
    cause = "This is not one formula." if _ADVICE_ON_PROBLEMS.search(error.cause) else error.cause
    fix = _EXAMPLE if _ADVICE_ON_PROBLEMS.search(error.fix) else error.fix
    if cause.endswith("is not declared."):
        cause = cause.replace("is not declared", "is no name of this problem")
        fix = "Use its params, and the moves that are given." if fix == _EXAMPLE else fix
    return type(error)(cause, fix, error.line, error.column, error.excerpt)


def _on_one_line(error: InputError) -> InputError:
    place = f"Column {error.column}: " if error.column else ""
    return type(error)(place + error.cause, error.fix, None, error.column, error.excerpt)
