import itertools
import math
import random

import pytest
from hypothesis import example, given, settings

import knockon
from knockon.engine.timed.clockwork import TICKS_PER_HOUR
from knockon.solvers.restore import solver, subsets
from knockon.solvers.restore.problem import Incumbent
from tests.analyses.restore.brute import cases, random_case

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NO_SEARCH = {"_price_and_descend": lambda *_: None, "_ROUNDS": ()}
QUICK_SEARCH = {"_ROUND_MOVES": 2, "_DESCENT_MOVES": 2, "_FULL_PRICING": (6, 3)}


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


@settings(max_examples=settings.default.max_examples // 2)
@given(cases(5))
def test_the_proved_schedule_is_the_best(case):
    result = restore(case)
    assert result.status == "optimal"
    assert result.bound == result.impact_hours == pytest.approx(case.least())


@settings(max_examples=settings.default.max_examples // 5)
@given(cases(3))
def test_no_pause_ever_helps(case):
    assert restore(case).impact_hours == pytest.approx(case.least(pauses=(0, 1, 3)))


def bounds_and_result(case, **constants):
    """Every bound that the solver states. A result would hide one that exceeds the best area."""
    bounds = [0.0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Incumbent, "tighten", lambda _, bound: bounds.append(bound / TICKS_PER_HOUR))
        for name, value in (QUICK_SEARCH | constants).items():
            patch.setattr(solver, name, value)
        return bounds, restore(case)


@settings(max_examples=settings.default.max_examples // 3)
@given(cases(5))
def test_every_bound_from_prices_is_valid(case):
    bounds, _ = bounds_and_result(case, MOST_PROVED_JOBS=0)
    assert max(bounds) <= case.least() * (1 + 1e-10) + 1e-12


@settings(max_examples=settings.default.max_examples // 3)
@given(cases(5))
@example(random_case(random.Random(4_000_000), 5))  # a spent store refills and runs out again
def test_a_narrow_search_gives_valid_bounds_and_a_wide_one_needs_no_good_start(case):
    def poor_order(best):
        return best.order[::-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subsets, "_BLOCK_BITS", 2)
        stages = {"by_impact_alone": poor_order, "by_gain_per_hour": poor_order}
        bounds, result = bounds_and_result(case, _WIDTHS=(1, 2, 10_000), **stages, **NO_SEARCH)
    assert max(bounds) == pytest.approx(case.least()) == result.impact_hours


@settings(max_examples=settings.default.max_examples // 3)
@given(cases(9))
def test_with_no_search_the_rules_of_thumb_still_do_no_better(case):
    _, result = bounds_and_result(case, MOST_PROVED_JOBS=0, **NO_SEARCH)
    # Sums of tenths may break a tie either way.
    if all(entity.weight == int(entity.weight) for entity in case.model.entities()):
        ranked = [row.name for row in knockon.rank(case.model).entities if row.name in case.hours]
        for order in (ranked, case.greedy()):
            assert result.impact_hours <= case.area(case.ends_in_order(order)) * (1 + 1e-9)


@settings(max_examples=settings.default.max_examples // 5)
@given(cases(11))
def test_beyond_brute_force_the_bound_from_prices_stays_below_the_proved_answer(case):
    proved = restore(case)
    bounds, searched = bounds_and_result(case, MOST_PROVED_JOBS=0)
    assert proved.status == "optimal"
    assert max(bounds) * (1 - 1e-10) - 1e-12 <= proved.impact_hours
    assert proved.impact_hours <= searched.impact_hours * (1 + 1e-9)
