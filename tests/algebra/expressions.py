import sse_core
from sse_core.algebra.program import Program
from sse_core.model.expression import ONE_ARGUMENT_FUNCTIONS
from sse_core.model.settings import resolve
from sse_core.scenarios import draw


def random_expression(rng, leaves, depth):
    if depth == 0:
        return str(rng.choice([*leaves, *leaves, "2", "0.5", "3"]))
    a, b = (random_expression(rng, leaves, rng.integers(depth)) for _ in range(2))
    function = rng.choice(ONE_ARGUMENT_FUNCTIONS)
    forms = [f"{a} + {b}", f"{a} - {b}", f"{a} * {b}", f"{a} / {b}", f"{a}^2", f"{a}^{b}", f"-{a}"]
    return f"({rng.choice([*forms, *forms, f'min({a}, {b})', f'max({a}, {b})', *[f'{function}({a})'] * 4])})"


def lowered(text, **chosen):
    problem = sse_core.parse(text)
    settings = resolve(problem, sse_core.Settings(**chosen))
    return Program(problem, settings, draw(problem, settings))


def program_of(objective, constraint=""):
    return lowered(f"level\nvar x, y in [-2, 3]\nmin {objective}\n{constraint}")
