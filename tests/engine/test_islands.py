"""The causes of a loss of supply, against plain path searches."""

import random

import knockon
from knockon import ModelBuilder
from knockon.results import rows_of


def reaches(model, node, broken):
    links = [e for e in model.entities() if e.ends and e.name not in broken and not e.standby]
    arcs = [e.ends for e in links] + [e.ends[::-1] for e in links if not e.one_way]
    seen = {e.name for e in model.entities() if e.source} - broken
    while fresh := {head for tail, head in arcs if tail in seen} - seen - broken:
        seen |= fresh
    return node in seen


def test_a_dead_end_is_not_blamed():
    model = knockon.parse("plant {source}\nfeeder: plant -- town\nspur: town -- farm")
    result = knockon.cascade(model, ["feeder", "spur"])
    assert result.why("town").causes[0].because == ("feeder",)
    assert result.why("farm").causes[0].because == ("spur",)


def test_every_cut_is_enough_and_has_no_idle_member():
    rng, checked = random.Random(0), 0
    for _ in range(300):
        builder, nodes = ModelBuilder(), [f"n{i}" for i in range(rng.randint(3, 10))]
        for place, name in enumerate(nodes):
            builder.add(name, source=place < rng.randint(1, 2))
        for number in range(len(nodes) + rng.randint(0, 5)):
            options = {"one_way": rng.random() < 0.2, "standby": rng.random() < 0.1}
            builder.link(f"l{number}", *rng.sample(nodes, 2), **options)
        model = builder.build()
        result = knockon.cascade(model, rng.sample(model.names, rng.randint(1, 5)))
        for name, _, _, _, reason, cut in rows_of(result).rows:
            if reason == "supply":
                assert cut == result.why(name).causes[0].because
                assert not reaches(model, name, set(cut))
                assert all(reaches(model, name, set(cut) - {member}) for member in cut)
                checked += len(cut) > 1
    assert checked > 50


def test_the_causes_along_a_long_feeder_with_many_breaks():
    lines = "\n".join(f"l{i}: n{i} -- n{i + 1}" for i in range(20_000))
    model = knockon.parse(f"n0 {{source}}\n{lines}")
    result = knockon.cascade(model, [f"l{i}" for i in range(0, 20_000, 2)])
    causes = {row[0]: row[-1] for row in rows_of(result).rows}
    assert (causes["n1"], causes["n2"], causes["n9999"]) == (("l0",), ("l0",), ("l9998",))
