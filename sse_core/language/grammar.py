"""One statement's tokens to a syntax tree."""

from collections.abc import Iterator
from typing import Any

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer

from sse_core.language.mistakes import decimal_comma_error, syntax_error, without_decimal_commas
from sse_core.language.source import Source
from sse_core.language.statements import Statement
from sse_core.model.checkpoints import checkpoint

Node = Any  # a Tree or a Token; which, the grammar says

# Trees keep their brackets and signs, so that each can say where it starts and ends.
_GRAMMAR = """
?start: _PARAM params | _LET let | _RANDOM random | _VAR variables | _PAIRS pairs | _SENSE sum | _CONSTRAINT relations
      | _INDEX indices | _PLAYER player | _WEIGHTS weights

params: param (_COMMA param)*
param: head EQ sum DOMAIN? [IN range DOMAIN?] loops?
let: head EQ sum loops?
random: heads TILDE NAME OPEN arguments CLOSE loops?
arguments: argument (_COMMA argument)* loops?
weights: sum (_COMMA sum)* loops?
?argument: sum | sum (EQ | COLON) sum
variables: group (_COMMA group)*
group: heads (DOMAIN | IN range | bound)* loops?
bound: (LE | GE) sum
range: OPEN sum _COMMA sum CLOSE
pairs: pair (_COMMA pair)*
pair: head [EQ sum loops?]
indices: index (_COMMA index)*
index: heads IN set
player: subscripts loops?

heads: head (_COMMA head)*
head: NAME | INDEXED subscripts
label: LABEL subscripts?
subscripts: OPEN slot (_COMMA slot)* CLOSE
?slot: set | sum IN set
?set: sum | sum DOTS sum -> span
?item: set | sum COLON sum -> keyed
loops: loop+
loop: FOR target [IN set] (IF either)*
target: NAME | OPEN NAME (_COMMA NAME)* CLOSE
?either: both (OR both)*
?both: test (AND test)*
?test: sum ((LE | GE | EQ | NE) sum)+ | sum IN set -> among | OPEN either CLOSE -> grouped

relations: relation (_COMMA relation)*
relation: [label COLON] chain loops?
chain: sum ((LE | GE | EQ) sum)+
?sum: product ((PLUS | MINUS) product)*
?product: signed ((TIMES | DIVIDE) signed | power)*
?signed: power | (PLUS | MINUS) signed
?power: raised | raised POWER signed
?raised: atom | atom RAISED
?atom: NUMBER | NAME
     | INDEXED subscripts                                -> entry
     | OPEN item (_COMMA item)* CLOSE                    -> brackets
     | OPEN sum loops CLOSE                              -> gathered
     | BAR_OPEN sum BAR_CLOSE                            -> bars
     | FUNCTION OPEN sum (_COMMA sum)* CLOSE             -> call
     | FUNCTION OPEN sum loops CLOSE                     -> over
     | CASES OPEN either _COMMA sum _COMMA sum CLOSE     -> cases
     | DUAL OPEN label CLOSE                             -> dual
     | CHANCE OPEN relations CLOSE                       -> chance

%declare _PARAM _LET _RANDOM _VAR _PAIRS _SENSE _CONSTRAINT _INDEX _PLAYER _COMMA NAME INDEXED LABEL NUMBER RAISED
%declare FUNCTION CASES DUAL CHANCE DOMAIN IN FOR IF AND OR DOTS TILDE COLON EQ NE LE GE PLUS MINUS TIMES DIVIDE POWER
%declare _WEIGHTS OPEN CLOSE BAR_OPEN BAR_CLOSE
"""
_OPENERS = {
    **{kind: "_" + kind.upper() for kind in ("param", "let", "random", "constraint", "index", "player", "weights")},
    **dict.fromkeys(("var", "recourse"), "_VAR"),
    **dict.fromkeys(("set", "known", "published"), "_PAIRS"),
    **dict.fromkeys(("min", "max"), "_SENSE"),
}


class _Tokens(Lexer):
    """Hands over a statement's tokens, which were cut and typed with more context than a lexer has."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, statement: Statement) -> Iterator[Token]:  # type: ignore[override]
        yield Token(_OPENERS[statement.kind], "")
        for token in statement.tokens:
            checkpoint()
            if token.type != "KEYWORD":
                yield token.update(type="_COMMA") if token.type == "COMMA" else token


_PARSER = Lark(_GRAMMAR, parser="lalr", lexer=_Tokens, maybe_placeholders=False)


def syntax_tree(source: Source, statement: Statement) -> Node:
    try:
        return _PARSER.parse(statement)
    except UnexpectedToken as error:
        # A decimal comma breaks a statement in many ways. It is the cause if the statement reads well without it.
        for index, repaired in without_decimal_commas(statement):
            if _fits(repaired):
                raise decimal_comma_error(source, statement.tokens, index) from None
        raise syntax_error(source, statement, error.token, error.expected) from None


def _fits(statement: Statement) -> bool:
    try:
        _PARSER.parse(statement)
    except UnexpectedToken:
        return False
    return True


def first_token(node: Node) -> Token:
    while isinstance(node, Tree):
        node = node.children[0]
    return node


def last_token(node: Node) -> Token:
    while isinstance(node, Tree):
        node = node.children[-1]
    return node


def is_rule(node: Node, rule: str) -> bool:
    return isinstance(node, Tree) and node.data == rule


def part(node: Node, rule: str) -> Node:
    """The child of this rule, or None."""
    return next((child for child in node.children if is_rule(child, rule)), None)


def slots_of(node: Node) -> list[Node]:
    """What stands in the square brackets of a head, a label, an entry or a player's line."""
    return subscripts.children[1:-1] if (subscripts := part(node, "subscripts")) else []


def targets_of(loops: Node) -> set[str]:
    """The names that they bind."""
    return {token.value for loop in loops.children for token in loop.children[1].children if token.type == "NAME"}


def links_of(chain: Node) -> Iterator[tuple[Node, Token, Node]]:
    """`a <= b <= c` as its two comparisons."""
    parts = chain.children
    return zip(parts[::2], parts[1::2], parts[2::2], strict=False)


def tokens_of(node: Node) -> Iterator[Token]:
    pending = [node]
    while pending:
        if isinstance(node := pending.pop(), Tree):
            pending += reversed(node.children)
        else:
            yield node
