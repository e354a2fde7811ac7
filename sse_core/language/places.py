"""Where each node of an expression was written, for the errors that are found once it is built."""

from lark import Token

from sse_core.language.source import Source
from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.model.expression import TAILS, Call, Expr
from sse_core.model.labels import Label

_NODES_A_TERM = 2  # data and unused lets are built, but are no terms


class Places:
    """Nodes are told apart by identity: equal ones abound."""

    def __init__(self, source: Source, whole: str = "problem", most_terms: int = limits.MAX_EXPANDED_TERMS) -> None:
        self.duals: dict[Label, Token] = {}  # where each is first used
        self.tails: list[Call] = []
        self._source, self._whole, self._most_terms = source, whole, most_terms
        self._tokens: dict[int, Token] = {}
        self._count = 0

    def add(self, expr: Expr, token: Token) -> Expr:
        self._tokens[id(expr)] = token
        self._count += 1
        if isinstance(expr, Call) and expr.op in TAILS:
            self.tails.append(expr)
        if self._count > _NODES_A_TERM * self._most_terms:
            cause = f"With its sums written out, the {self._whole} is past the limit of {self._most_terms:,} terms."
            raise self._source.past_limit(token, cause, "Use smaller sets, or leave out the zeros with an 'if'.")
        return expr

    def __getitem__(self, expr: Expr) -> Token:
        return self._tokens[id(expr)]


def too_deep(source: Source, token: Token) -> InputError:
    cause = f"With its let names written out, this is nested past the limit of {limits.MAX_EXPANDED_NESTING} deep."
    return source.past_limit(token, cause, "Write long chains as one flat sum or product.")


def overflow(source: Source, token: Token) -> InputError:
    cause = "This constant overflows: it is past the largest number, about 1.8e308."
    return source.error(token, cause, "Use a smaller number, or rescale the problem.")
