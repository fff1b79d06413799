"""The paper's program, mended, on HiGHS: with n - 1 steps, and with as few as will do.

HiGHS keeps its own defaults, but for the gap that a proof needs, and may use every thread.
"""

import dataclasses
import math

import highspy
import numpy as np

from benchmarks.baselines.answer import Answer, Question
from benchmarks.baselines.longest_cascade import longest_cascade
from knockon.errors import InputError
from knockon.solvers.mip.highs import load
from knockon.solvers.reference.time_indexed import time_indexed_program
from knockon.solvers.task import Task


def time_indexed(question: Question, steps: int | None = None) -> Answer:
    if len(question.model.arrays.link):
        return Answer("refused", note="the program cannot express supply links")
    cost = np.full(len(question.circuit.weight), math.inf)
    cost[question.candidates] = 1
    task = Task(question.circuit, cost, question.k)
    try:
        program = time_indexed_program(question.model, task, steps)
    except InputError:
        return Answer("refused", note="the program would not fit in memory")
    highs, count = load(program), len(program.objective)
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("threads", question.threads)
    highs.setOptionValue("time_limit", question.seconds_left)
    highs.run()

    info, solution, status = highs.getInfo(), highs.getSolution(), highs.getModelStatus()
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        raise RuntimeError(f"HiGHS ended with {highs.modelStatusToString(status)}")
    bound = round(-info.mip_dual_bound, 4) if math.isfinite(info.mip_dual_bound) else None
    if not solution.value_valid:
        return Answer("time_limit", bound=bound)
    initial = np.flatnonzero(np.array(solution.col_value[: len(question.model)]) > 0.5)
    impact = float(program.objective @ np.rint(solution.col_value))
    if status == highspy.HighsModelStatus.kOptimal:
        return Answer("optimal", tuple(initial.tolist()), impact, impact)
    return Answer("time_limit", tuple(initial.tolist()), impact, bound)


def two_phase(question: Question) -> Answer:
    """The method of Minamide and Tsuchiya (2024), written from their description of it."""
    if len(question.model.arrays.link):
        return time_indexed(question)
    steps = longest_cascade(question)
    if steps is None:
        return Answer("time_limit", note="in its first phase")
    first_phase = question.seconds
    return dataclasses.replace(time_indexed(question, steps), first_phase=first_phase)
