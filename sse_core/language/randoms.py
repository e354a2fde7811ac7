"""A `random` line to its variables, with the arguments in the order that `RandomVariable` keeps them."""

from collections.abc import Sequence

from lark import Token

from sse_core.language.expressions import Builder
from sse_core.language.grammar import Node, first_token, is_rule, part
from sse_core.language.groups import Group, datum, is_table
from sse_core.language.source import did_you_mean, quote, shorten
from sse_core.language.tables import is_list
from sse_core.language.tokens import spelled_out
from sse_core.model.expression import Expr, Name
from sse_core.model.problem import Joint, RandomVariable

_LOW, _HIGH, _CHANCE = ("a", "low", "lower", "min"), ("b", "high", "upper", "max"), ("p", "prob", "probability")
# The names that each argument goes by, the usual one first. A gamma's `beta` is the scale in some books and the rate
# in others, so it is not taken.
_ARGUMENTS = {
    "normal": (("mean", "mu"), ("sd", "sigma", "std", "var", "variance")),
    "uniform": (_LOW, _HIGH),
    "lognormal": (("mu",), ("sigma",)),
    "exponential": (("mean", "rate"),),
    "triangular": (_LOW, ("mode",), _HIGH),
    "gamma": (("shape", "k", "alpha"), ("scale", "theta", "rate")),
    "beta": (("a", "alpha"), ("b", "beta")),
    "weibull": (("shape", "k"), ("scale", "lambda", "eta")),
    "poisson": (("mean", "mu", "lambda", "lam", "rate"),),
    "binomial": (("n", "trials"), _CHANCE),
    "bernoulli": (_CHANCE,),
}
_MATRICES = {"cov": "cov", "covariance": "cov", "corr": "corr", "correlation": "corr", "cor": "corr", "rho": "corr"}
_USAGE = {
    **{name: f"{name}({', '.join(names[0] for names in arguments)})" for name, arguments in _ARGUMENTS.items()},
    "discrete": "discrete(1: 0.25, 3: 0.75)",
    "samples": "samples(1.2, 0.4, 2)",
}
_CORRELATED = "random a, b ~ normal(mean=[1, 2], cov=[[1, 0.5], [0.5, 2]]), or with sd=[1, 3], corr=0.5"
_OTHER_NAMES = {
    **dict.fromkeys(
        ("n", "gaussian"),
        "Write normal(mean=2, sd=3) or normal(mean=2, var=9): books differ on the second argument of N.",
    ),
    **dict.fromkeys(
        ("mvn", "mvnormal", "mvnorm", "multinormal", "multivariate_normal", "multivariatenormal", "binormal"),
        f"Write it like: {_CORRELATED}",
    ),
    **dict.fromkeys(("b", "bin"), "Write binomial(n, p)."),
    **dict.fromkeys(("po", "poi"), "Write poisson(mean)."),
    "erlang": "Write gamma(shape, scale), with the number of stages as the shape.",
}


def random_variable(group: Group, line: Node, number: int) -> RandomVariable:
    """`number` is that of the line."""
    build, name = group.build, group.labels[group.own].variable
    kind, arguments = _checked(build, line)
    if kind in ("discrete", "samples"):
        return RandomVariable(name, kind, listed_values(build, line.children[4]), number)
    if kind == "normal" and (matrix := _matrix(group, arguments)):
        return RandomVariable(name, kind, *_correlated(group, line.children[2], arguments, *matrix, number))
    if len(arguments) > len(_ARGUMENTS[kind]):
        build.refuse_decimal_comma(line.children[4])
    return RandomVariable(name, kind, _in_order(group, line.children[2], kind, arguments), number)


def listed_values(build: Builder, listing: Node) -> tuple[Expr, ...]:
    """Those of `1, 2`, `[1, 2]`, `1: 0.5, 2: 0.5` or `d[s] for s`, or of a whole table."""
    loops = part(listing, "loops")
    items = listing.children[: -1 if loops else None]
    if len(items) == 1 and is_table(build, table := items[0]):
        return _whole_table(build, table)
    if len(items) == 1 and is_rule(items[0], "gathered"):
        items, loops = items[0].children[1:2], items[0].children[2]
    elif len(items) == 1 and is_list(items[0], is_indexed=False) and items[0].children[0] == "[":
        items = items[0].children[1:-1]
    if inner := next((item for item in items if is_list(item, is_indexed=False) and len(items) > 1), None):
        fix = "Give each random variable a line of its own, with its value in each scenario: samples(50, 150, 250)"
        raise build.source.error(first_token(inner), "These brackets hold a list, where one value is needed.", fix)
    nodes = without_signs(items)
    if not (values := tuple(datum(build, node) for _ in build.each(loops) for node in nodes)):
        raise build.error(first_token(loops), "This list is over no members.", "Check its set and its 'if'.")
    return values


def _whole_table(build: Builder, table: Token) -> tuple[Expr, ...]:
    entries, name = build.catalogue.entries(table), shorten(table)
    if {len(member) for member in entries} != {1}:
        fix = f"Say which index runs over the scenarios, as in: {name}[i, s] for s"
        raise build.source.error(table, f"{name} is not one list of values.", fix)
    return tuple(build.places.add(Name(entry), table) for entry in entries.values())


def without_signs(arguments: Sequence[Node]) -> list[Node]:
    """`1: 0.5` as its two numbers."""
    return [node for it in arguments for node in (it.children[::2] if is_rule(it, "argument") else [it])]


def _checked(build: Builder, line: Node) -> tuple[str, list[Node]]:
    word, listing = line.children[2], line.children[4]
    kind, loops = spelled_out(word.value).lower(), part(listing, "loops")
    if kind not in _USAGE:
        fix = _OTHER_NAMES.get(kind) or did_you_mean(kind, _USAGE, f"Use one of: {', '.join(_USAGE.values())}.")
        raise build.source.error(word, f"There is no distribution called {quote(word)}.", fix)
    usage, arguments = f"Write it like: {_USAGE[kind]}", listing.children[: -1 if loops else None]
    if loops and kind in _ARGUMENTS:
        fix = f"Put the index on the name, as in: random d[i] ~ {_USAGE[kind]}"
        raise build.source.error(first_token(loops), f"{kind}(...) takes no 'for'.", fix)
    separator = {"discrete": "COLON", "samples": None}.get(kind, "EQ")
    for argument in arguments:
        if is_rule(argument, "argument"):
            if (sign := argument.children[1]).type != separator:
                usage += ", and for their probabilities a line 'weights: 0.3, 0.4, 0.3'" * (kind == "samples")
                raise build.source.error(sign, f"{quote(sign)} does not belong in {kind}(...).", usage)
        elif kind == "discrete":
            build.refuse_decimal_comma(listing)
            raise build.source.error(first_token(argument), "This value has no probability.", usage)
    return kind, arguments


def _named(build: Builder, argument: Node) -> tuple[str, Node]:
    """Its name, if it has one, and its value."""
    if not is_rule(argument, "argument"):
        return "", argument
    label, _, value = argument.children
    return spelled_out(label.value).lower() if isinstance(label, Token) else build.written(label, label), value


def _in_order(group: Group, word: Token, kind: str, arguments: Sequence[Node]) -> tuple[Expr, ...]:
    build, slots, usage = group.build, _ARGUMENTS[kind], f"Write it like: {_USAGE[kind]}"
    if stray := next((it for it in arguments if _named(build, it)[0] in _MATRICES), None):
        cause = "A normal takes one matrix." if kind == "normal" else "Only normals can be correlated."
        fix = f"Write it like: {_CORRELATED}" if kind == "normal" else "Make it from correlated normals with 'let'."
        raise build.source.error(first_token(stray), cause, fix + " A lognormal is exp(z)." * (kind == "lognormal"))
    if len(arguments) != len(slots):
        cause = f"{kind} takes {len(slots)} argument{'s' * (len(slots) > 1)}, not {len(arguments)}."
        raise build.source.error(word, cause, usage)
    given: dict[int, Expr] = {}
    for position, argument in enumerate(arguments):
        key, value = _named(build, argument)
        slot = next((index for index, names in enumerate(slots) if key in names), -1) if key else position
        if slot < 0:
            raise build.source.error(first_token(argument), f"{kind} has no argument called {quote(key)}.", usage)
        if slot in given:
            raise build.source.error(first_token(argument), f"The {slots[slot][0]} of {kind} is given twice.", usage)
        given[slot] = group.value(value)
        if key in ("var", "variance"):
            given[slot] = build.call("sqrt", value, given[slot])
        elif key == "rate" and kind != "poisson":
            given[slot] = build.call("div", value, build.number(1.0, value), given[slot])
    return tuple(given[slot] for slot in range(len(slots)))


def _matrix(group: Group, arguments: Sequence[Node]) -> tuple[int, bool] | None:
    """Which of a normal's arguments ties its variables together, and whether it holds covariances."""
    named = [_named(group.build, argument) for argument in arguments]
    for position, (key, _) in enumerate(named):
        if key in _MATRICES:
            return position, _MATRICES[key] == "cov"
    for position, (key, value) in enumerate(named):
        is_spread = key in ("sigma", "var", "variance") or (position == 1 and not key)
        if is_spread and len(named) == 2 and group.is_matrix(value):
            return position, True
    return None


def _correlated(
    group: Group, word: Token, arguments: list[Node], position: int, is_cov: bool, number: int
) -> tuple[tuple[Expr, ...], int, Joint]:
    build, usage = group.build, f"Write it like: {_CORRELATED}"
    node, rest = _named(build, arguments[position])[1], arguments[:position] + arguments[position + 1 :]
    if len(group.labels) == 1 and not group.labels[0].index:
        cause = "Correlated variables share one line, and this one has only one name."
        fix = "Name them all, as in 'random a, b ~ ...', or give the name an index: random r[i] ~ ..."
        raise build.source.error(first_token(arguments[position]), cause, fix)
    row = group.row(node) or ()
    shared = None if row else build.expression(node)
    if is_cov and row:
        if len(rest) > 1:
            cause = "A matrix of covariances holds the variances, so it stands with the mean alone."
            raise build.source.error(first_token(rest[-1]), cause, usage)
        key, mean = _named(build, rest[0]) if rest else ("none", None)
        if key not in ("", *_ARGUMENTS["normal"][0]):
            raise build.source.error(word, "This normal has no mean.", usage)
        args: tuple[Expr, ...] = group.value(mean), build.call("sqrt", node, row[group.own])
    elif len(rest) < 2:
        cause = f"With {'a single covariance' if is_cov else 'corr'}, a normal needs both its mean and its sd."
        raise build.source.error(word, cause, usage)
    else:
        args = _in_order(group, word, "normal", rest)
    if shared:  # one number for every pair
        own = build.call("pow", node, args[1], build.number(2.0, node)) if is_cov else build.number(1.0, node)
        row = tuple(own if column == group.own else shared for column in range(len(group.labels)))
    return args, number, Joint(tuple(label.variable for label in group.labels), "cov" if is_cov else "corr", row)
