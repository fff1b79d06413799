import pytest

import knockon
from tests.formats.networks.samples import MATPOWER, lost, notes, only_problem


def test_a_village():
    model = knockon.parse(MATPOWER)
    assert model.names == ("bus.1", "bus.2", "bus.5", "branch.1", "branch.2", "branch.4")
    buses = [(e.label, e.weight, e.source) for e in model.entities() if e.kind == "bus"]
    assert buses == [("Mill", 0, True), ("St John's 50%", 100, False), ("Dock; east]", 50, False)]
    assert "out of service: bus.7, gen.2, branch.3, branch.5." in notes(model)
    assert (model.unit, model.warnings) == ("MW", ())
    assert (lost(model, "branch.1"), lost(model, "branch.4")) == (set(), {"bus.5"})


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("mpc", "grid"),
        lambda text: text.replace("0.9;", "0.9").replace("\t100\t", " , 100, "),
        lambda text: text.replace("\t100\t60", " 100 ... load\n 60"),
        lambda text: text.replace("\t100\t60", " 200 / 2 60"),
        lambda text: text + "%{\nmpc.bus = [];\n%{\n%}\nmpc.gen = [];\n%}\nend\n",
        lambda text: text + "return\nmpc.bus = [];\n",
        lambda text: text.partition("\n")[2],
        lambda text: text.replace("mpc.", "").replace("mpc =", "[baseMVA, bus, gen, branch] ="),
    ],
)
def test_however_it_is_written(read, change):
    assert read(change(MATPOWER), "case.m") == knockon.parse(MATPOWER)


@pytest.mark.parametrize(
    ("code", "load"),
    [
        ("mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;", 0.1),
        ("pf = 0.85; mpc.bus(:, PD) = mpc.bus(:, PD) * pf;", 85),
        ("mpc.bus(:,3) = 1e-3 .* mpc.bus(:,3);", 0.1),
        ("mpc.bus(2:end, PD) = mpc.bus(2:end, PD) / mpc.baseMVA;", 1),
        ("define_constants; mpc.bus(2, PD) = 7;", 7),
    ],
)
def test_simple_changes_are_applied_and_named(code, load):
    model = knockon.parse(MATPOWER + code)
    assert model["bus.2"].weight == load and "changes are applied" in notes(model)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(:, PD) = mpc.bus(:, PD) + 1;",
        "scale = 2; mpc.bus(:, PD) = mpc.bus(:, PD) * scale-1;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) .^ 2;",
        "mpc.bus(:, PD) = mpc.bus(:, QD) * 2;",
        "f = 2; f = rand; mpc.bus(:, PD) = mpc.bus(:, PD) * f;",
        "mpc.bus(:, PD) *= 2;",
        "mpc.branch(3, :) = [];",
        "mpc.branch(:, BR_R) = [];",
        "mpc.branch = [mpc.branch; 1 5 0 0 0 0 0 0 0 0 1 0 0];",
        "mpc = scale_load(2, mpc);",
        "[mpc, x] = change(mpc);",
        "if winter, mpc.gen(2, GEN_STATUS) = 1; end",
        "if winter mpc.gen(2, GEN_STATUS) = 1; end",
    ],
)
def test_other_changes_are_refused(code):
    problem = only_problem(knockon.parse, MATPOWER + code)
    assert "code changes the network" in problem.message
    assert problem.line == MATPOWER.count("\n") + 1


def test_other_code_is_named_and_never_run(tmp_path):
    code = f"system('touch {tmp_path}/ran');\nmpc.branch(:, BR_R) = ohms(mpc);\n"
    model = knockon.parse(MATPOWER + code)
    assert "code is not run" in model.warnings[0] and "is skipped: line 29" in notes(model)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("limits", "ends", "one_way"),
    [("-5 5", "15", False), ("0 5", "15", True), ("-Inf 0", "51", True)],
)
def test_dc_lines_keep_their_direction(limits, ends, one_way):
    line = knockon.parse(f"{MATPOWER}mpc.dcline = [1 5 1 0 0 0 0 1 1 {limits}];")["dcline.1"]
    assert (line.ends, line.one_way) == (tuple(f"bus.{end}" for end in ends), one_way)


def test_a_dispatchable_load_is_no_source():
    bus = knockon.parse(MATPOWER.replace("100\t0\t10\t0;", "100\t1\t0\t-20;"))["bus.5"]
    assert (bus.source, bus.weight) == (False, 70)


@pytest.mark.parametrize(
    ("text", "said", "line"),
    [
        (MATPOWER[:400], "brackets", 15),
        (MATPOWER.replace("\t50\t40", "\t50"), "has 12 cells", 8),
        (MATPOWER.replace("\t50\t", "\tNaN\t"), "PD in mpc.bus is 'NaN'", 8),
        (MATPOWER.replace("\t2\t5\t", "\t2\t6\t"), "branch.4 stands at 'bus.6'", 19),
        ("function y = square(x)\ny = x ^ 2;\n", "no whole MATPOWER case", None),
    ],
)
def test_faults(read, text, said, line):
    problem = only_problem(read, text, "case.m")
    assert said in problem.message and problem.line == line
