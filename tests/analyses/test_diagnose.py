import dataclasses
import math
import pickle
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon import InputError, ModelBuilder
from tests.oracle import Oracle, subsets
from tests.strategies import models
from tests.timed_oracle import TimedOracle, timed_models, times

HOUSE = "pump <- grid\nlamp <- grid\ntap <- pump\nbath <- pump\n"


def observe(model, oracle, rng):
    """Mostly part of a real cascade, and sometimes with a few wrong observations."""
    failed = oracle.failed(rng.sample(model.names, min(len(model), rng.randint(1, 3))))
    noise, share = rng.choice([0, 0, 0.2]), rng.choice([0.3, 0.6, 1])
    states = {n: (n in failed) != (rng.random() < noise) for n in model if rng.random() < share}
    return {n for n in states if states[n]}, {n for n in states if not states[n]}


def fitting(cascades, down, up):
    return [set(s) for s, failed in cascades.items() if down <= failed and not up & failed]


def minimal(sets):
    return [one for one in sets if not any(other < one for other in sets)]


def check_contradiction(result, cascades, down, up):
    few_down, few_up = set(result.contradiction.down), set(result.contradiction.up)
    assert (result.status, result.initial, result.bound) == ("infeasible", None, math.inf)
    assert few_down <= down
    assert few_up <= up
    assert not fitting(cascades, few_down, few_up)
    assert all(fitting(cascades, few_down - {n}, few_up - {n}) for n in few_down | few_up)


@given(models(), st.integers(0, 2**32), st.sampled_from([1, 3, 500]), st.booleans())
def test_cheapest_causes_match_brute_force(model, seed, top, is_narrowed):
    check_cheapest(model, Oracle(model), seed, top, "a" if is_narrowed else None, None)


@given(timed_models(max_size=7), times, st.integers(0, 2**32))
def test_causes_within_a_time_match_brute_force(model, within, seed):
    check_cheapest(model, TimedOracle(model, within), seed, 3, None, within)


def check_cheapest(model, oracle, seed, top, only, within):
    down, up = observe(model, oracle, random.Random(seed))
    cascades = {choice: oracle.failed(choice) for choice in oracle.choices(only=only)}
    result = knockon.diagnose(model, down, up, top=top, only=only, within=within, seed=seed)
    if not (sets := minimal(fitting(cascades, down, up))):
        check_contradiction(result, cascades, down, up)
        return
    assert (result.status, result.bound) == ("optimal", result.cost)
    assert all(set(cause.initial) in sets for cause in result.alternatives)
    assert len({cause.initial for cause in result.alternatives}) == len(result.alternatives)
    costs = sorted(map(oracle.cost, sets))[:top]
    assert [cause.cost for cause in result.alternatives] == pytest.approx(costs, rel=1e-9)
    assert result.impact == result.cascade.impact == oracle.impact(result.initial)


@given(models(max_size=8), st.integers(0, 2**32), st.sampled_from([None, 0.1]))
def test_likeliest_causes_match_brute_force(model, seed, default):
    rng, builder = random.Random(seed), ModelBuilder()
    for number, entity in enumerate(model.entities()):
        chance = rng.choice([0, 1, 0.5, 0.9, 1 - 1e-12, 0.01, 1e-30, *[None] * min(number, 2)])
        builder.add_entity(dataclasses.replace(entity, probability=chance))
    model = builder.build()
    down, up = observe(model, oracle := Oracle(model), rng)
    chances = {
        e.name: default if e.probability is None else e.probability
        for e in model.entities()
        if not e.hardened
    }
    certain = {name for name, chance in chances.items() if chance == 1}
    possible = [name for name, chance in chances.items() if chance and chance < 1]
    cascades = {choice: oracle.failed({*choice, *certain}) for choice in subsets(possible)}
    result = knockon.diagnose(model, down, up, top=4, likeliest=True, probability=default)
    if not (sets := minimal(fitting(cascades, down, up))):
        check_contradiction(result, cascades, down, up)
        return
    best = sorted((math.prod(map(chances.get, one)) for one in sets), reverse=True)[:4]
    assert result.status == "optimal"
    assert [c.probability for c in result.alternatives] == pytest.approx(best, rel=1e-6, abs=0)
    for cause in result.alternatives:
        members = set(cause.initial)
        assert members - certain in sets
        assert down <= oracle.failed(members)
        assert not any(down <= oracle.failed(members - {name}) for name in members)


def grid_of(side):
    """A mesh fed from one corner."""
    lines = ["n0_0 {source}"]
    for x in range(side):
        for y in range(side - 1):
            lines.append(f"v{x}_{y}: n{x}_{y} -- n{x}_{y + 1} {{kind=pipe}}")
            lines.append(f"h{y}_{x}: n{y}_{x} -- n{y + 1}_{x} {{kind=pipe}}")
    return knockon.parse("\n".join(lines))


@pytest.fixture(scope="module")
def mesh():
    oracle = Oracle(model := grid_of(3))
    pipes = [name for name in model if name[0] != "n"]
    return model, {choice: oracle.failed(choice) for choice in subsets(pipes)}


@pytest.mark.parametrize("seed", range(12))
def test_cuts_of_a_mesh_match_brute_force(mesh, seed):
    (model, cascades), rng = mesh, random.Random(seed)
    nodes = [name for name in model if name[0] == "n"][1:]
    rng.shuffle(nodes)
    down, up = set(nodes[:2]), set(nodes[2 : rng.randint(3, 5)])
    result = knockon.diagnose(model, down, up, only="pipe", top=1000)
    if not (sets := minimal(fitting(cascades, down, up))):
        check_contradiction(result, cascades, down, up)
        return
    assert result.status == "optimal"
    assert sorted(sorted(c.initial) for c in result.alternatives) == sorted(map(sorted, sets))


def test_what_is_up_rules_out_the_cheaper_cause():
    model = knockon.parse(HOUSE + "pump {cost=1.5}")
    assert knockon.diagnose(model, ["tap", "bath"]).initial == ("grid",)
    result = knockon.diagnose(model, ["tap", "bath"], "lamp", top=5)
    assert [cause.initial for cause in result.alternatives] == [("pump",), ("tap", "bath")]
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    ("text", "down", "up", "reason"),
    [
        (HOUSE, ["bath", "grid"], ["lamp"], "with grid down, lamp cannot be up"),
        (HOUSE + "tap {hardened}", ["tap"], [], "tap is hardened, so it cannot be down"),
        (HOUSE + "grid {cost=inf}", ["grid"], [], "grid may not be its own cause"),
        (HOUSE + "tap {shielded}", ["tap"], ["bath"], "take down tap also takes down bath"),
        ("s {source}\nl: s -- a\nb {node}", ["a"], ["b"], "b is down even when nothing has failed"),
    ],
)
def test_a_contradiction_is_explained(text, down, up, reason):
    assert reason in knockon.diagnose(knockon.parse(text), down, up).reason


def test_a_certain_failure_cannot_be_overlooked():
    model = knockon.parse(HOUSE + "grid {probability=1}\npump {probability=0.9}")
    result = knockon.diagnose(model, "tap", likeliest=True)
    assert (result.initial, result.probability, result.cost) == (("grid",), 1, 0)
    assert "3 entities have no probability" in result.notices[0]
    assert "probability 1" in knockon.diagnose(model, "tap", "lamp", likeliest=True).reason


def test_all_problems_come_at_once(tmp_path):
    (tmp_path / "up.txt").write_text("lamp\nlump")
    with pytest.raises(InputError) as raised:
        knockon.diagnose(
            knockon.parse(HOUSE),
            ["tap", "tip"],
            ["tap"],
            up_file=tmp_path / "up.txt",
            top=0,
            only="gas",
            likeliest=True,
        )
    wanted = ["'tip'", "line 2", "tap is both down and up", "top is 0", "'gas'", "a probability"]
    assert all(text in line for text, line in zip(wanted, raised.value.lines(), strict=True))


def test_without_time_nothing_is_claimed():
    result = knockon.diagnose(grid_of(6), ["n5_5", "n3_3"], only="pipe", time_limit=0)
    assert (result.status, result.initial, result.bound) == ("time_limit", None, 0)


def test_standby_links_change_the_cause():
    model = knockon.parse("s {source}\nmain: s -- a {kind=pipe}\ntie: s -- a {standby, kind=pipe}")
    assert knockon.diagnose(model, "a", only="pipe").initial == ("main",)
    assert knockon.diagnose(model, "a", only="pipe", use_standby=True).initial == ("main", "tie")


def test_a_reserve_moves_the_blame():
    model = knockon.parse("mast {cost=5} <- grid@8h")
    assert knockon.diagnose(model, "mast", within="7h").initial == ("mast",)
    assert knockon.diagnose(model, "mast", within="8h").initial == ("grid",)


def test_one_table_can_hold_both_lists(cli, tmp_path):
    (model := tmp_path / "m.iim").write_text(HOUSE + "tap {lon=1, lat=2}")
    (seen := tmp_path / "seen.csv").write_text("Entity,Failed\ntap,yes\nbath,yes\nlamp,no\npump,")
    files = ["--down-file", seen, "--up-file", seen, "--csv", tmp_path / "out.csv"]
    outcome = cli("diagnose", model, *files, "--top", 3, "--map", tmp_path / "m.geojson")
    assert outcome.out.startswith("Cheapest cause of 2 down and 1 up, at cost 1: pump")
    assert (tmp_path / "out.csv").read_text().splitlines()[1:] == ["1,1,3,pump", '2,2,2,"tap,bath"']
    assert '"observed": "down"' in (tmp_path / "m.geojson").read_text()

    answer = cli("diagnose", model, *files, "--down", "grid", "--json").json
    assert (answer["status"], answer["cost"]) == ("infeasible", None)
    assert answer["contradiction"] == {"down": ["grid"], "up": ["lamp"]}
    assert "nothing is named as down" in cli("diagnose", model, "--up", "tap").err


def test_a_column_of_down_and_up_chooses_the_rows(tmp_path):
    model, seen = knockon.parse(HOUSE), tmp_path / "seen.csv"
    seen.write_text("Entity,Status\ntap,Down\nbath,failed\nlamp,OK\npump,unknown\ngrid,")
    result = knockon.diagnose(model, down_file=seen, up_file=seen)
    assert (result.initial, result.warnings) == (("pump",), ())
    knockon.diagnose(model, "grid", "lamp").to_csv(seen)
    assert knockon.diagnose(model, down_file=seen, up_file=seen).status == "infeasible"
    seen.write_text("Entity,Status\ntap,active\nbath,active")
    assert knockon.diagnose(model, down_file=seen, up="lamp").initial == ("pump",)
    seen.write_text("Entity,Status\ntap,down\nbath,dwon")
    with pytest.raises(InputError, match=r"line 3.*'dwon'"):
        knockon.diagnose(model, down_file=seen, up_file=seen)


def test_a_long_list_from_a_fault_tree_is_complete():
    gates = [f"g{n} {{cost=inf}} <- a{n} b{n} c{n}" for n in range(5)]
    text = "\n".join(["top {cost=inf} <- g0 + g1 + g2 + g3 + g4", "lamp <- a0 + a1", *gates])
    result = knockon.diagnose(knockon.parse(text), "top", "lamp", top=300)
    assert (result.status, len(result.alternatives)) == ("optimal", 3**5 - 3**3)
