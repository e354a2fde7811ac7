import sse_core
from sse_core.algebra.program import Program
from sse_core.algebra.structure import read_structure
from sse_core.exact.budget import Budget, finished
from sse_core.exact.game import ExtensiveForm
from sse_core.model.settings import resolve
from sse_core.scenarios import draw
from sse_core.solvers.direct import Direct


def budget(seconds=60):
    return Budget.of(sse_core.Control(), seconds)


def program_of(problem):
    settings = resolve(problem, None)
    return Program(problem, settings, draw(problem, settings))


def written_out(program):
    return ExtensiveForm(read_structure(program), budget())


def directly(text, seconds=60):
    """What the exact route makes of a problem, without the search."""
    structure = read_structure(program_of(sse_core.parse(text)))
    return finished(Direct(structure, ExtensiveForm(structure, budget())).run(budget(seconds)))
