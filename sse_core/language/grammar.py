"""One statement's tokens to a syntax tree."""

from collections.abc import Iterator
from typing import Any

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer

from sse_core.language.mistakes import syntax_error
from sse_core.language.source import Source
from sse_core.language.statements import Statement
from sse_core.model.checkpoints import checkpoint

Node = Any  # a Tree or a Token; which, the grammar says

# Trees keep their brackets and signs, so that each can say where it starts and ends.
_GRAMMAR = """
?start: _PARAM params | _LET let | _RANDOM random | _VAR variables | _PAIRS pairs | _SENSE sum | _CONSTRAINT relations

params: param (_COMMA param)*
param: NAME EQ sum [IN range]
let: NAME EQ sum
random: names TILDE NAME OPEN arguments CLOSE
arguments: argument (_COMMA argument)*
?argument: sum | sum (EQ | COLON) sum
variables: group (_COMMA group)*
group: names DOMAIN | names DOMAIN? IN range DOMAIN?
names: NAME (_COMMA NAME)*
range: OPEN sum _COMMA sum CLOSE
pairs: pair (_COMMA pair)*
pair: NAME [EQ sum]

relations: chain (_COMMA chain)*
chain: sum ((LE | GE | EQ) sum)+
?sum: product ((PLUS | MINUS) product)*
?product: signed ((TIMES | DIVIDE) signed | power)*
?signed: power | (PLUS | MINUS) signed
?power: raised | raised POWER signed
?raised: atom | atom RAISED
?atom: NUMBER | NAME
     | OPEN sum CLOSE                             -> brackets
     | BAR_OPEN sum BAR_CLOSE                     -> bars
     | FUNCTION OPEN sum (_COMMA sum)* CLOSE      -> call
     | CHANCE OPEN relations CLOSE                -> chance

%declare _PARAM _LET _RANDOM _VAR _PAIRS _SENSE _CONSTRAINT _COMMA NAME NUMBER RAISED FUNCTION CHANCE DOMAIN IN TILDE
%declare COLON EQ LE GE PLUS MINUS TIMES DIVIDE POWER OPEN CLOSE BAR_OPEN BAR_CLOSE
"""
_OPENERS = {
    **{kind: "_" + kind.upper() for kind in ("param", "let", "random", "constraint")},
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
        raise syntax_error(source, statement, error.token, error.expected) from None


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
