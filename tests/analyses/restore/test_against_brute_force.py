import itertools
import math

import pytest
from hypothesis import given, settings

import knockon
from knockon.solvers.restore import solver
from tests.analyses.restore.brute import cases


def restore(case):
    result = knockon.restore(case.model, case.hours, crews=case.crews, within=case.within)
    check_schedule(case, result)
    return result


def check_schedule(case, result):
    """The schedule can be worked, and all its figures are those of the oracle."""
    assert {r.name: r.end - r.start for r in result.repairs} == case.hours
    for repair in result.repairs:
        pool, number = repair.crew.split()
        assert pool == case.pool_of(repair.name)
        assert 1 <= int(number) <= case.size_of(pool)
    for one, other in itertools.combinations(result.repairs, 2):
        assert one.crew != other.crew or one.end <= other.start

    ends = {repair.name: repair.end for repair in result.repairs}
    assert result.impact_hours == pytest.approx(case.area(ends))
    impacts = case.impacts(ends)
    changes = [(h, now) for h, now in enumerate(impacts) if not h or now != impacts[h - 1]]
    assert [(moment.hours, moment.impact) for moment in result.timeline] == changes
    back, complete = {}, {}
    for hour, down in enumerate(case.history(ends), 1):
        complete |= {case.model[name].layer: hour for name in down}
        back |= {case.model[name].layer: hour for name in down if case.model[name].weight}
    assert {one.layer: one.complete for one in result.layers} == complete
    assert {one.layer: one.back for one in result.layers if one.back} == back
    assert math.fsum(one.impact_hours for one in result.layers) == pytest.approx(case.area(ends))


@given(cases(5))
def test_the_proved_schedule_is_the_best(case):
    result = restore(case)
    assert result.status == "optimal"
    assert result.bound == result.impact_hours == pytest.approx(case.least())


@settings(max_examples=settings.default.max_examples // 3)
@given(cases(3))
def test_no_pause_ever_helps(case):
    assert restore(case).impact_hours == pytest.approx(case.least(pauses=(0, 1, 3)))


@settings(max_examples=settings.default.max_examples // 2)
@given(cases(5))
def test_without_the_proof_the_bound_is_valid(case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "MOST_PROVED_JOBS", 0)
        patch.setattr(solver, "_ROUND_MOVES", 4)
        patch.setattr(solver, "_DESCENT_MOVES", 4)
        patch.setattr(solver, "_FULL_PRICING", (8, 3))
        result = restore(case)
    least = case.least()
    assert result.bound <= least * (1 + 1e-9)
    assert result.status == "heuristic" or result.impact_hours == pytest.approx(least)
