"""Graph nodes to tapes, and the registers that they work in."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

import numpy as np

from sse_core.algebra.graph import TAIL_MEASURES, Graph
from sse_core.algebra.tails import spelled_out
from sse_core.search.compiled.interpreter import (
    FIRST_VARIES,
    INSTRUCTION,
    OPERATIONS,
    POW,
    SECOND_VARIES,
    Memory,
    Tape,
    new_memory,
)

# For a tape's cost, roughly: a power or a library function against an addition, and a loop over the scenarios
# against as many single instructions.
DEAR_OPERATION, VECTOR_SPEEDUP = 10, 3
_CODES = {name: code for code, name in enumerate(OPERATIONS)}


class Assembler:
    """A node has the same register in every tape, so one tape can read what another has calculated."""

    def __init__(self, graph: Graph, slots: int) -> None:
        self.graph = graph
        self.size = slots
        self._registers: dict[int, int] = {}

    def register(self, node: int) -> int:
        graph = self.graph
        if graph.ops[node] == "slot":
            return graph.slot_of(node)
        if graph.ops[node] in TAIL_MEASURES:
            return self.register(spelled_out(graph, node)[-1])
        if node not in self._registers:
            self._registers[node] = self.size
            self.size += len(graph.weights) if graph.varies[node] else 1
        return self._registers[node]

    def tape(self, nodes: Iterable[int]) -> Tape:
        """Calculates `nodes`, in the order given, which must put arguments first."""
        graph, code, cost = self.graph, [], 0
        steps = (spelled_out(graph, node) if graph.ops[node] in TAIL_MEASURES else [node] for node in nodes)
        for node in chain.from_iterable(steps):
            if graph.args[node]:
                op, first, last = _CODES[graph.ops[node]], graph.args[node][0], graph.args[node][-1]
                flags = FIRST_VARIES * graph.varies[first] + SECOND_VARIES * graph.varies[last]
                code += [op + flags, self.register(node), self.register(first), self.register(last)]
                cost += (DEAR_OPERATION if op >= POW else 1) * (
                    1 + len(graph.weights) // VECTOR_SPEEDUP if flags else 1
                )
        return Tape(code=code, length=len(code) // INSTRUCTION, cost=cost)

    def memory(self) -> Memory:
        """Fresh registers for the tapes made so far. Each thread needs its own."""
        registers = np.zeros(self.size)
        for node, register in self._registers.items():
            if node in self.graph.constants:
                value = self.graph.constants[node]
                registers[register : register + np.size(value)] = value
        return new_memory(registers, self.graph.weights)
