"""Each way of pricing a schedule, against the oracle. An optimum would hide most of their slips."""

import math
import random

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from knockon.engine.recovery import outage_of
from knockon.engine.simulator import as_nodes
from knockon.engine.timed.clockwork import TICKS_PER_HOUR, clockwork_of
from knockon.model.model import numbers_of
from knockon.runtime.stop import Stop
from knockon.solvers.restore.courses import Courses
from knockon.solvers.restore.problem import Incumbent, Jobs
from knockon.solvers.restore.shrink import shrink
from knockon.solvers.restore.subsets import table_of
from tests.analyses.restore.brute import random_case


def area_by_courses(best):
    courses, done, now, area = Courses(best), 0, 0.0, 0.0
    course = courses.first()
    for job in np.argsort(best.jobs.time).tolist():
        area += course.area(now, now := best.jobs.time.item(job))
        done |= 1 << job
        course = courses.after(done, courses.since(course, now), now)
    return area


@settings(max_examples=settings.default.max_examples * 2)
@given(st.integers(0, 2**32))
@example(15444)  # a spent timer refills, and must then last its full time again
def test_on_the_shrunk_circuit_any_repair_times_cost_what_the_oracle_says(seed):
    rng = random.Random(seed)
    case = random_case(rng, 5)
    case.within, names, clockwork = None, list(case.hours), clockwork_of(case.model.arrays)
    small, kept = shrink(outage_of(clockwork, numbers_of(case.model, names)), clockwork.twins)
    for _ in range(6):
        ends = {name: rng.randint(1, 12) for name in names}
        if not len(kept):
            assert case.area(ends) == 0
            continue
        ticks = np.array([ends[names[job]] * TICKS_PER_HOUR for job in kept], np.float64)
        each = as_nodes([0, len(kept)])
        best = Incumbent(
            small, Jobs(ticks, as_nodes([0] * len(kept)), each, each, math.inf), Stop()
        )
        best.offer(best.order)
        area = case.area(ends) * TICKS_PER_HOUR
        assert (best.area, area_by_courses(best)) == pytest.approx((area, area))
        assert table_of(best).ahead[0] <= area * (1 + 1e-10)
