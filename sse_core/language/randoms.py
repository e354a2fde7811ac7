"""The arguments of a `random` line, put in the order that `RandomVariable` keeps them."""

from lark import Token

from sse_core.language.expressions import Builder
from sse_core.language.grammar import Node, first_token, is_rule
from sse_core.language.source import did_you_mean, quote
from sse_core.language.tokens import spelled_out
from sse_core.model.expression import Call, Expr, Number

_LOW, _HIGH = ("a", "low", "lower", "min"), ("b", "high", "upper", "max")
# The names that each argument goes by, the usual one first.
_ARGUMENTS = {
    "normal": (("mean", "mu"), ("sd", "sigma", "std", "var", "variance")),
    "uniform": (_LOW, _HIGH),
    "lognormal": (("mu",), ("sigma",)),
    "exponential": (("mean", "rate"),),
    "triangular": (_LOW, ("mode",), _HIGH),
}
_USAGE = {
    **{name: f"{name}({', '.join(names[0] for names in arguments)})" for name, arguments in _ARGUMENTS.items()},
    "discrete": "discrete(1: 0.25, 3: 0.75)",
    "samples": "samples(1.2, 0.4, 2)",
}


def distribution(build: Builder, line: Node) -> tuple[str, tuple[Expr, ...]]:
    word, listing = line.children[2], line.children[4]
    name, arguments = word.lower(), listing.children
    if name not in _USAGE:
        fix = did_you_mean(name, _USAGE, f"Use one of: {', '.join(_USAGE.values())}.")
        if name in ("n", "gaussian"):
            fix = "Write normal(mean=2, sd=3) or normal(mean=2, var=9): books differ on the second argument of N."
        raise build.source.error(word, f"There is no distribution called {quote(word)}.", fix)
    usage = f"Write it like: {_USAGE[name]}"
    separator = {"discrete": "COLON", "samples": None}.get(name, "EQ")
    for argument in arguments:
        if is_rule(argument, "argument"):
            if (sign := argument.children[1]).type != separator:
                raise build.source.error(sign, f"{quote(sign)} does not belong in {name}(...).", usage)
        elif name == "discrete":
            build.refuse_decimal_comma(listing)
            raise build.source.error(first_token(argument), "This value has no probability.", usage)
    if name == "discrete":
        return name, tuple(_datum(build, part) for argument in arguments for part in argument.children[::2])
    if name == "samples":
        return name, tuple(_datum(build, argument) for argument in arguments)
    if len(arguments) > len(_ARGUMENTS[name]):
        build.refuse_decimal_comma(listing)
    return name, _in_order(build, word, arguments, usage)


def _datum(build: Builder, node: Node) -> Expr:
    """A table's negative entries are plain numbers, like the rest."""
    expr = build.expression(node)
    if isinstance(expr, Call) and expr.op == "neg" and isinstance(expr.args[0], Number):
        return build.number(-expr.args[0].value, node)
    return expr


def _in_order(build: Builder, word: Token, arguments: list[Node], usage: str) -> tuple[Expr, ...]:
    name, slots = word.lower(), _ARGUMENTS[word.lower()]
    if len(arguments) != len(slots):
        cause = f"{name} takes {len(slots)} argument{'s' * (len(slots) > 1)}, not {len(arguments)}."
        raise build.source.error(word, cause, usage)
    given: dict[int, Expr] = {}
    for position, argument in enumerate(arguments):
        slot, key, value = position, "", argument
        if is_rule(argument, "argument"):
            label, _, value = argument.children
            key = spelled_out(label.value).lower() if isinstance(label, Token) else build.written(label, label)
            slot = next((index for index, names in enumerate(slots) if key in names), -1)
            if slot < 0:
                raise build.source.error(first_token(label), f"{name} has no argument called {quote(key)}.", usage)
        if slot in given:
            raise build.source.error(first_token(argument), f"The {slots[slot][0]} of {name} is given twice.", usage)
        given[slot] = build.expression(value)
        if key in ("var", "variance"):
            given[slot] = build.call("sqrt", value, given[slot])
        elif key == "rate":
            given[slot] = build.call("div", value, build.number(1.0, value), given[slot])
    return tuple(given[slot] for slot in range(len(slots)))
