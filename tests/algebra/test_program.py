import sse_core
from sse_core.algebra.program import Program
from sse_core.model.settings import resolve
from sse_core.scenarios import draw


def test_example_8_has_no_work_that_grows_with_n():
    problem = sse_core.load("problems/paper/example8.mlp")
    settings = resolve(problem, sse_core.Settings(n=10_000))
    program = Program(problem, settings, draw(problem, settings))
    nodes = [node for player in program.players for node in (player.objective, *player.constraints)]
    assert not any(program.graph.varies[node] for node in program.graph.ancestors(nodes))
