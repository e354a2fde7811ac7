"""The compiled loop that runs a tape. One kernel serves every problem, so a slider never compiles anything."""

from __future__ import annotations

import math

import numpy as np

from sse_core.model.tolerances import WEIGHT_ROUNDING
from sse_core.search.compiled.native import Ints, Reals, Record, compiled, tail

OPERATIONS = (
    *("add", "sub", "mul", "neg", "div", "min", "max", "abs", "sqrt", "below", "when", "sign", "floor", "ceil"),
    *("pow", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
    *("mean", "rank", "pick"),
)
ADD, SUB, MUL, NEG, DIV, MIN, MAX, ABS, SQRT, BELOW, WHEN, SIGN, FLOOR, CEIL, POW, EXP = range(16)
LOG, LOG10, SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH, MEAN, RANK, PICK = range(16, 30)
# Added to an operation whose first or second argument has one value per scenario.
FIRST_VARIES, SECOND_VARIES = 32, 64
INSTRUCTION = 4  # words: operation, target, first argument, second argument
SUMMED_AT_ONCE = 32  # scenarios between two corrections of a mean: too few to lose digits, and enough to be quick


class Memory(Record):
    registers: Reals  # the slots come first. A node that varies with the scenario has one for each.
    scenarios: int
    weights: Reals
    order: Ints  # scratch, one per scenario


class Tape(Record):
    code: Ints
    length: int  # in instructions
    cost: int  # roughly, in additions


def new_memory(registers: Reals, weights: Reals) -> Memory:
    return Memory(registers=registers, scenarios=len(weights), weights=weights, order=np.zeros(len(weights), int))


@compiled
def _calculate(op: int, a: float, b: float) -> float:
    """An infinite result becomes NaN, and NaN always stays NaN, as in `model.evaluation`."""
    if op == ADD:
        value = a + b
    elif op == SUB:
        value = a - b
    elif op == MUL:
        value = a * b
    elif op == NEG:
        value = -a
    elif op == DIV:
        value = a / b
    elif op == MIN:
        value = a if a < b else b + 0.0 * a
    elif op == MAX:
        value = a if a > b else b + 0.0 * a
    elif op == ABS:
        value = abs(a)
    elif op == SQRT:
        value = math.sqrt(a)
    elif op == BELOW:
        value = 1.0 if a <= b else 0.0
    elif op == WHEN:
        value = b if a > 0 else 0.0 * a
    elif op == SIGN:
        value = 1.0 if a > 0 else -1.0 if a < 0 else a
    elif op == FLOOR:
        value = np.floor(a)
    elif op == CEIL:
        value = np.ceil(a)
    elif op == POW:
        value = a**b + 0.0 * a + 0.0 * b
    elif op == EXP:
        value = math.exp(a)
    elif op == LOG:
        value = math.log(a)
    elif op == LOG10:
        value = math.log10(a)
    elif op == SIN:
        value = math.sin(a)
    elif op == COS:
        value = math.cos(a)
    elif op == TAN:
        value = math.tan(a)
    elif op == ASIN:
        value = math.asin(a)
    elif op == ACOS:
        value = math.acos(a)
    elif op == ATAN:
        value = math.atan(a)
    elif op == SINH:
        value = math.sinh(a)
    elif op == COSH:
        value = math.cosh(a)
    else:
        value = math.tanh(a)
    return value + 0.0 * value


@compiled
def _rank(memory: Memory, values: Reals, probability: float) -> float:
    """`graph.rank` by weighted quickselect, in linear time; NaN if any value is."""
    order, weights, count = memory.order, memory.weights, memory.scenarios
    largest = 0
    for index in range(count):
        if math.isnan(values[index]):
            return math.nan
        order[index] = index
        if values[index] > values[largest]:
            largest = index
    needed = probability - WEIGHT_ROUNDING
    start, end = 0, count if probability < 1 else 0
    while start < end:
        pivot = order[(start + end) // 2]
        less, scanned, more = start, start, end
        under, equal = 0.0, 0.0
        while scanned < more:
            index = order[scanned]
            if values[index] < values[pivot]:
                order[scanned], order[less] = order[less], index
                under += weights[index]
                less += 1
                scanned += 1
            elif values[index] > values[pivot]:
                more -= 1
                order[scanned], order[more] = order[more], index
            else:
                equal += weights[index]
                scanned += 1
        if under >= needed and less > start:
            end = less
        elif under + equal >= needed:
            return float(pivot)
        else:
            needed -= under + equal
            start = more
    return float(largest)


@compiled
def _over_scenarios(memory: Memory, flagged: int, target: Reals, a: Reals, b: Reals) -> None:
    op, count = flagged % FIRST_VARIES, memory.scenarios
    a_step, b_step = (flagged // FIRST_VARIES) % 2, flagged // SECOND_VARIES
    if op == MEAN:
        # Compensated, because the noise of a long sum would pass for a difference between two moves.
        total, lost, weights = 0.0, 0.0, memory.weights
        for start in range(0, count, SUMMED_AT_ONCE):
            part = -lost
            for index in range(start, min(start + SUMMED_AT_ONCE, count)):
                part += weights[index] * a[index]
            lost = ((total + part) - total) - part
            total += part
        target[0] = total
    elif op == RANK:
        target[0] = _rank(memory, a, b[0])
    elif op == PICK:
        target[0] = a[int(b[0])] if b[0] >= 0 else math.nan
    elif op == MUL:
        for index in range(count):
            target[index] = a[index * a_step] * b[index * b_step]
    elif op <= SUB:
        sign = 1.0 if op == ADD else -1.0
        for index in range(count):
            target[index] = a[index * a_step] + sign * b[index * b_step]
    elif op in (MIN, MAX):
        sign = 1.0 if op == MIN else -1.0
        for index in range(count):
            x, y = a[index * a_step], b[index * b_step]
            target[index] = x if sign * x < sign * y else y + 0.0 * x
    else:
        for index in range(count):
            target[index] = _calculate(op, a[index * a_step], b[index * b_step])


@compiled
def run(memory: Memory, tape: Tape) -> None:
    registers, code = memory.registers, tape.code
    for at in range(0, INSTRUCTION * tape.length, INSTRUCTION):
        op, target, a, b = code[at], code[at + 1], code[at + 2], code[at + 3]
        if op == MUL:
            registers[target] = registers[a] * registers[b]
        elif op == ADD:
            registers[target] = registers[a] + registers[b]
        elif op == SUB:
            registers[target] = registers[a] - registers[b]
        elif op == NEG:
            registers[target] = -registers[a]
        elif op < FIRST_VARIES:
            registers[target] = _calculate(op, registers[a], registers[b])
        else:
            _over_scenarios(memory, op, tail(registers, target), tail(registers, a), tail(registers, b))
