"""The baseline: what one would write without SSE, a differential evolution inside a differential evolution."""

from scipy.optimize import differential_evolution

PENALTY = 1e6


def play(levels, moves=(), **options):
    """Each level is (bounds, objective, violation), in plain Python over all the moves."""
    if len(moves) == len(levels):
        return moves
    bounds, objective, _ = levels[len(moves)]

    def penalised(move):
        end = play(levels, (*moves, move[0]), **options)
        return objective(*end) + PENALTY * sum(max(0.0, level[2](*end)) for level in levels[len(moves) :])

    best = differential_evolution(penalised, [bounds], rng=0, **options).x[0]
    return play(levels, (*moves, best), **options)


def example1():
    levels = [
        ((0, 0.5), lambda x, y, z: -x + 4 * y, lambda x, y, z: x + y - 1),
        ((0, 1), lambda x, y, z: 2 * y + z, lambda x, y, z: -2 * x + y - z),
        ((0, 1), lambda x, y, z: -(z**2) + y, lambda x, y, z: z - x),
    ]
    return levels[0][1](*play(levels, popsize=8, maxiter=20, polish=False))


def b_1988_01():
    """Bard (1988), example 1."""
    levels = [
        ((0, 10), lambda x, y: (x - 5) ** 2 + (2 * y + 1) ** 2, lambda x, y: 0.0),
        ((0, 10), lambda x, y: (y - 1) ** 2 - 1.5 * x * y, lambda x, y: max(y + 3 - 3 * x, x - y / 2 - 4, x + y - 7)),
    ]
    return levels[0][1](*play(levels))


BASELINES = {"example1": example1, "b_1988_01": b_1988_01}
