"""The fast paper method against Algorithm 1 in plain NumPy, round by round, when both get the same random numbers."""

import numpy as np
import pytest

import sse_core
from sse_core import Round, Settings, gallery
from sse_core.search.partition import ROUNDS_STREAM, STRIPS_STREAM
from sse_core.solvers.paper import algorithm1 as readable

WORD = 2**64


class RoundNumbers:
    """What the fast method draws for its strips and representatives, and the seed that it gives each round's swarms."""

    def __init__(self, seed):
        self.seed, self.rounds = seed, 0

    def permutation(self, count):
        return np.random.default_rng([self.seed, STRIPS_STREAM]).permutation(count)

    def random(self, shape):
        generator = np.random.default_rng([self.seed, ROUNDS_STREAM, self.rounds])
        numbers, self.swarm_seed = generator.random(shape), int(generator.integers(2**62))
        self.rounds += 1
        return numbers


class SwarmNumbers:
    """The kernel's generator, started from the round's seed and the moves above, as in `compiled/swarm.py`."""

    def __init__(self, seed, above):
        self.state, self.is_first = seed, True
        for move in above:
            self.state += int(move % 1e6 * 1e12)
            self.uniform()

    def uniform(self):
        self.state = (self.state * 6364136223846793005 + 1442695040888963407 + WORD // 2) % WORD - WORD // 2
        return ((self.state ^ self.state % WORD >> 29) >> 11) % 2**53 / 2**53

    def random(self, shape):
        # The first particle starts on the best point, so the kernel draws no place for it.
        numbers = [[0 if self.is_first else self.uniform(), self.uniform()] for _ in range(shape[0])]
        self.is_first = False
        return np.array(numbers)


@pytest.fixture
def assert_agreement(monkeypatch):
    swarm = readable.swarm

    def swarm_with_the_kernels_numbers(best, j, *rest):
        return swarm(best, j, *rest[:-1], SwarmNumbers(rest[-1].swarm_seed, best[: j[0]]))

    monkeypatch.setattr(readable, "swarm", swarm_with_the_kernels_numbers)

    def compare(problem, **chosen):
        settings = Settings(method="paper", prove="off", **chosen)
        fast = [event.best.points for event in sse_core.stream(problem, settings) if isinstance(event, Round)]
        plain = list(readable.algorithm1(problem, settings, RoundNumbers(settings.seed)))
        assert plain[-1] is not None
        for points, point in zip(fast, plain, strict=True):
            assert points.ravel() == pytest.approx([] if point is None else point, abs=1e-9)

    return compare


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("key", "chosen"),
    [
        ("paper/example1", {"beta": 0.15}),
        ("paper/example2", {"beta": 1}),
        ("paper/example3", {}),
        ("paper/example4", {"beta": 2}),
        ("paper/example7", {"n": 10}),
        ("textbook/whole_numbers", {}),
        ("textbook/cautious_leader", {}),
        ("uncertainty/reserve_power", {"n": 20}),
        ("uncertainty/fund_and_investor", {}),
    ],
)
def test_the_sampling_agrees(assert_agreement, key, chosen, seed):
    assert_agreement(gallery.entry(key).problem, pi=0, rho=4, seed=seed, **chosen)


# Every level below the leader depends on all the moves above it, which are then what its swarm is seeded from.
SWARMING = {
    "one level": "level\nvar x, y in [-2, 2]\nmin (x - 0.3)^2 + sin(3 y)\nx + y >= -1",
    "two levels": "level\nvar x in [0, 4]\nmax x y - x^2\n"
    "level\nvar y in [0, 3]\nvar k in [0, 3] integer\nmin (y - x)^2 + (k - y)^2 / 2 + y / 3\ny + k <= 4.5",
    "three levels": "level\nvar x in [0, 4]\nmax x (6 - x - y - z)\nlevel\nvar y in [0, 4]\nmax y (6 - x - y - z)\n"
    "level\nvar z in [0, 4]\nmax z (6 - x - y - z)",
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", SWARMING)
def test_the_swarms_agree(assert_agreement, name, seed):
    assert_agreement(sse_core.parse(SWARMING[name]), beta=2, rho=3, q=3, pi=3, seed=seed)


def test_a_swarm_starts_evenly_on_both_sides_of_the_best_point():
    problem = sse_core.parse("level\nvar x in [-9, 9]\nmin max(|x| - 2, 0)")  # flat, so that the best point stays put
    events = sse_core.stream(problem, Settings(method="paper", prove="off", beta=1, rho=5, q=200, pi=1))
    starts = [event.samples[0].particles[0, :, 0] for event in events if isinstance(event, Round)]
    offsets = np.concatenate([start[1:] - start[0] for start in starts])
    assert np.quantile(offsets, [0, 0.25, 0.5, 0.75, 1]) == pytest.approx([-1, -0.5, 0, 0.5, 1], abs=0.1)


def test_with_its_own_random_numbers_it_nears_the_duopolys_closed_form():
    problem = gallery.entry("markets/duopoly").problem
    *_, (lead, reply) = readable.algorithm1(problem, Settings(beta=2.5, rho=5), np.random.default_rng(0))
    assert reply == pytest.approx((10 - lead) / 2, abs=0.05)
    assert lead * (10 - lead - reply) == pytest.approx(12.5, rel=0.02)


def test_it_refuses_recourse_that_is_not_one_number():
    with pytest.raises(sse_core.InputError, match="one number"):
        next(readable.algorithm1(gallery.entry("uncertainty/capacity_game").problem, Settings(), None))
