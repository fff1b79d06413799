import pytest

import knockon
from tests.formats.networks.samples import EPANET, lost, notes, only_problem


def with_section(text):
    return knockon.parse(EPANET.replace("[END]", f"{text}\n[END]"))


def test_a_village():
    model = knockon.parse(EPANET)
    weights = {entity.name: entity.weight for entity in model.entities() if entity.weight}
    assert weights == {"junction.A": 5, "junction.B": 7.5, "junction.C": 3}
    assert [e.name for e in model.entities() if e.source] == ["reservoir.R"]
    assert [e.name for e in model.entities() if e.one_way] == ["pipe.2", "pump.P", "valve.V"]
    assert [e.name for e in model.entities() if e.standby] == ["pipe.3"]
    school, tie = model["junction.A"], model["pipe.3"]
    assert (school.layer, school.kind, school.label) == ("water", "junction", "School")
    assert (school.plane_x, school.plane_y, school.lon, school.shield_cost) == (10, 0, None, 1)
    assert tie.drawn_route == ((10, 0), (10, 10), (20, 10))
    assert (model.unit, model.warnings) == ("LPS", ())
    assert lost(model, "pipe.2") == {"junction.C", "junction.D"}
    assert lost(model, "pipe.2", use_standby=True) == set()


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("village", "café").encode("cp1252"),
        lambda text: text.replace("  ", "\t"),
        lambda text: text.replace("[PIPES]", "  [pipes] ; all").replace("Closed", "CLOSED"),
        lambda text: text.replace(" 1  A  B", ' "1"  "A"  B'),
        lambda text: text.replace("100 0 CV", "100 cv"),
        lambda text: text.replace(" 3  A", "[PIPES]\n 3  A"),
    ],
)
@pytest.mark.parametrize("name", ["net.inp", "net.txt"])
def test_however_it_is_saved(read, change, name):
    assert read(change(EPANET), name) == knockon.parse(EPANET)


@pytest.mark.parametrize(
    ("text", "standby"),
    [
        ("[STATUS]\n3 Open", []),
        ("[STATUS]\nP 0\nV 0\n1 closed", ["pipe.1", "pipe.3", "pump.P"]),
        ("[STATUS]\n3 Open\n1 1 Closed", ["pipe.1"]),
        ("[CONTROLS]\nLINK 3 OPEN AT TIME 5", []),
        ("[CONTROLS]\nLINK 3 OPEN AT TIME 5 DISABLED", ["pipe.3"]),
        ("[CONTROLS]\nLINK 3 CLOSED AT TIME 5\nLINK 1 CLOSED AT TIME 5", ["pipe.3"]),
        ("[STATUS]\nP Closed\n[CONTROLS]\nLINK P 0.8 IF NODE T BELOW 2", ["pipe.3"]),
        ("[STATUS]\nP Closed\n[CONTROLS]\nLINK P 0 IF NODE T BELOW 2", ["pipe.3", "pump.P"]),
        ("[RULES]\nRULE 1\nIF TANK T LEVEL < 1\nTHEN PIPE 3 STATUS IS OPEN", []),
        (
            "[RULES]\nRULE 1\nIF TANK T LEVEL < 1\nAND PIPE 3 STATUS IS OPEN\n"
            "THEN PUMP P STATUS IS OPEN",
            ["pipe.3"],
        ),
        (
            "[RULES]\nRULE 1\nIF TANK T LEVEL < 1\nTHEN PIPE 3 STATUS IS CLOSED\n"
            "ELSE PUMP P STATUS IS OPEN\nAND LINK 3 STATUS = OPEN",
            [],
        ),
        ("[RULES]\nRULE 1\nIF TANK T LEVEL < 1\nTHEN PIPE 3 STATUS IS OPEN\nDISABLED", ["pipe.3"]),
        ("[PUMPS]\nQ R A POWER 5 SPEED 0", ["pipe.3", "pump.Q"]),
        ("[PUMPS]\nQ R A POWER 5 SPEED 0 PATTERN night\n[PATTERNS]\nnight 0 0 1", ["pipe.3"]),
    ],
)
def test_standby_is_what_is_closed_and_never_opened(text, standby):
    assert [entity.name for entity in with_section(text).entities() if entity.standby] == standby


def test_tanks_supply_only_where_there_is_no_reservoir():
    model = knockon.parse(EPANET.replace("[RESERVOIRS]\n R  50", " R 50"))
    assert [entity.name for entity in model.entities() if entity.source] == ["tank.T"]


def test_demands():
    model = with_section("[DEMANDS]\nD -4\nD 1\n[OPTIONS]\nDemand Multiplier 2\n[EMITTERS]\nB 1")
    assert [model[f"junction.{id}"].weight for id in "ABCD"] == [10, 15, 6, 2]
    assert "are no sources: junction.D" in notes(model)
    assert "emitters is not counted: junction.B" in notes(model)


def test_a_pattern_that_holds_flows_is_named():
    model = with_section("[DEMANDS]\nD 1 works\nB 1 day\n[PATTERNS]\nworks 400 0\nday 0.2 1.8")
    assert "far from their base demand: junction.D." in notes(model)


def test_a_junction_that_no_link_touches_has_no_supply():
    model = with_section("[JUNCTIONS]\nE 10 4")
    assert lost(model) == {"junction.E"} and "no source supplies junction.E" in model.warnings[0]


def test_degrees_need_evidence():
    assert with_section("[BACKDROP]\nUNITS Degrees")["junction.C"].lat == 10
    rows = "R 0 50\nA 0 50\nB 0 50.001\nC 0 50.003\nT 0 49.997\nD 0 50.004"
    model = with_section(f"[COORDINATES]\n{rows}")
    assert model["junction.C"].lat == 50.003 and "the lengths agree" in notes(model)
    assert not model["pipe.3"].drawn_route and "far from all nodes" in model.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "said", "line"),
    [
        ("7.5", "7,5", "a demand is '7,5'", 6),
        (" 1  A  B", " 1  A  X", "there is no node 'X'", 14),
        (" 4  B  T", " 1  B  T", "'1' appears twice", 17),
        ("0 CV", "0 Shut", "the status of pipe.2 is 'Shut'", 15),
        ("PRV", "XYZ", "the type of valve.V", 21),
        ("LPS", "pints", "the flow unit", 26),
    ],
)
def test_faults_have_a_line(read, old, new, said, line):
    problem = only_problem(read, EPANET.replace(old, new), "net.inp")
    assert said in problem.message and problem.line == line


def test_a_fault_that_repeats_is_told_once(read):
    pipes = "".join(f"x{number} A lost{number} 1 1 1\n" for number in range(500))
    problem = only_problem(read, EPANET.replace("[PUMPS]", f"{pipes}[PUMPS]"))
    assert "(and 499 more like it)" in problem.message


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (EPANET.partition("[DEMANDS]")[0], "cut short"),
        (EPANET.replace("[VALVES]", "[VALEVS]"), "Did you mean 'VALVES'?"),
        (f"{EPANET}[PIPES]\n9 A D 1 1 1\n", "after [END]"),
        (EPANET.replace(" D  30 10", " D  30,5 10"), "skipped 1 row of coordinates"),
        ("[JUNCTIONS]\nJ 1\n[RESERVOIRS]\nR 5\n[PIPES]\nP R J\n[END]", "every impact is 0"),
    ],
)
def test_warnings(read, text, said):
    assert said in read(text, "net.inp").warnings[0]


def test_an_equation_file_may_have_layers_named_like_sections(read):
    for name in ("m.iim", "m.txt", "m.inp"):
        model = read("[junctions]\nj <- p\n[pipes]\np\n[tanks]\nt\n[end]\n", name)
        assert model.names == ("j", "p", "t")
