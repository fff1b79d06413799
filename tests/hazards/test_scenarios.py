import pytest

import knockon
from knockon import InputError
from knockon.formats.common.findings import Findings
from knockon.hazards.scenarios import read_scenarios

MODEL = knockon.parse('pump <- grid + "Sub 2"\n"Mill Road, east" <- pump\nÖlwerk weight 7')
CLEAN = [
    {"name": "flood", "initial": ["grid", "Sub 2"], "weight": 1.5},
    {"name": "calm", "initial": [], "weight": 2.0},
    {"name": "fire", "initial": ["Ölwerk"], "weight": 0.25},
]


@pytest.fixture
def read(tmp_path):
    def call(text, encoding="utf-8"):
        (tmp_path / "hazards.csv").write_text(text, encoding)
        scenarios, notices = read_scenarios(tmp_path / "hazards.csv", MODEL, told := Findings())
        return scenarios, told.warnings + notices

    return call


@pytest.mark.parametrize(
    "text",
    [
        'scenario,weight,failed\nflood,1.5,"grid,Sub 2"\ncalm,2,\nfire,0.25,Ölwerk',
        "Failures,Name,Weight (years)\ngrid; Sub 2,flood,1.5\nnone,calm,2\nÖlwerk,fire,25%",
        "Hazards 2030\n\nEvent;Weight;Initial\nflood;1,5;grid, Sub 2\ncalm;2;-\nfire;0,25;Ölwerk",
        'scenario\tweight\tfailed\nflood\t1.5\t"grid\nSub 2"\ncalm\t2\t\nfire\t0.25\tÖlwerk',
        "scenario,entity,weight\nflood,grid,1.5\ncalm,,2\nflood,Sub 2,\nfire,Ölwerk,0.25",
        "scenario,asset,failed,weight\nflood,grid,1,1.5\nflood,Sub 2,yes,1.5\nflood,pump,0,1.5\n"
        "calm,grid,no,2\nfire,Ölwerk,TRUE,0.25",
        "id,weight,grid,Sub 2,Ölwerk\nflood,1.5,1,x,0\ncalm,2,0,,0\nfire,0.25,,0,1",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_shape_gives_the_same_scenarios(read, text, encoding):
    assert read(text, encoding) == (CLEAN, [])


def test_a_workbook(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Scenario", "Failed", "Weight"])
    for scenario in CLEAN:
        book.active.append([scenario["name"], ", ".join(scenario["initial"]), scenario["weight"]])
    book.save(tmp_path / "hazards.xlsx")
    assert read_scenarios(tmp_path / "hazards.xlsx", MODEL, Findings())[0] == CLEAN


@pytest.mark.parametrize(
    ("text", "failures"),
    [
        ("failed\ngrid pump\n7", [["grid", "pump"], ["7"]]),
        ('id,failed\n1,"Mill Road, east"', [["Mill Road, east"]]),
        ('id,failed\n1,"grid,""Mill Road, east"""', [["grid", "Mill Road, east"]]),
        ("id,failed\n1,O\u0308lwerk", [["Ölwerk"]]),
        ("grid,weight\n1,0\n0,0\n0,1", [["grid"], [], ["weight"]]),
    ],
)
def test_names_in_cells_and_headers(read, text, failures):
    assert [scenario["initial"] for scenario in read(text)[0]] == failures


def test_probabilities_in_percent(read):
    for text in ("failed,Probability (%)\ngrid,0.5\npump,2%", "failed,prob\ngrid,0.5%\npump,0.02"):
        assert [scenario["probability"] for scenario in read(text)[0]] == [0.005, 0.02]


def test_what_may_not_be_meant_gets_a_notice(read):
    scenarios, notices = read("scenario,failed,rate\nflood,grid,0.1\nflood,pump,0.2")
    assert scenarios == [{"name": "flood", "initial": ["grid", "pump"]}]
    assert "same scenario name" in notices[0]
    assert "not read: rate" in notices[1]
    notices = read("scenario,entity\nflood,grid\nFlood,pump\nÖl,grid\nO\u0308l,pump")[1]
    assert notices == ["'flood' and 'Flood' are two scenarios."]
    assert read("scenario,failed\nflood,")[1] == [
        "No scenario of the table has an initial failure."
    ]


def test_all_problems_come_at_once_with_their_rows(read):
    with pytest.raises(InputError) as caught:
        read('scenario,probability,failed\na,0.1,"gird,pump"\nb,1.5,pump\n\nc,often,\nd,,x\n,0,')
    assert [(problem.line, problem.remedy) for problem in caught.value.problems] == [
        (2, "Did you mean 'grid'?"),
        (3, "Use a number from 0 to 1."),
        (5, "Write a number with no unit."),
        (6, "Check the spelling against the model."),
        (6, "Use a number from 0 to 1."),
        (7, "Name the scenario in every row."),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario,failed", "no scenarios"),
        ("grid,pump\npump,grid", "no column says what fails"),
        ("scenario,damage\nflood,grid", "no column says what fails"),
        ("scenario,failed\nflood,grid,pump", "line 2: the row has 3 cells"),
        ("scenario,failed,Failed\nflood,grid,pump", "2 columns are named"),
        ("scenario,grid,pmup\nflood,1,0", "line 1: .*Did you mean 'pump'"),
        ("scenario,grid,pump\nflood,1,0.4", r"cell C2 \(pump\) holds .*Write 1"),
        ("scenario,entity,weight\na,grid,2\na,pump,3", "line 3: .* another weight"),
        ("failed,weight\ngrid,-2", "line 2: .*at least 0"),
        ("failed,weight,probability\ngrid,2,0.1", "both weights and probabilities"),
        ("failed,probability\ngrid,0.9\npump,0.3", "add up to 1.2.*call them weight"),
        ("SCENARIO,GRID\nflood,1", "line 1: .*Did you mean 'grid'"),
        ("scenario,weight,grid\nflood,2,1\nTotal,2,1", "line 3: .*looks like a sum"),
        ("scenario,failed\nflood,#N/A", "line 2: .*#N/A"),
    ],
)
def test_bad_tables_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("corner", ["entity", "name", "scenario", ""])
def test_a_transposed_table_is_refused(read, corner):
    with pytest.raises(InputError, match=r"a column for each scenario \(flood, quake\)"):
        read(f"{corner},flood,quake\ngrid,1,0\npump,0,1\nprobability,0.1,0.2")


@pytest.mark.parametrize(
    "text",
    [
        "scenario,entity,flooded\nflood,grid,yes\nflood,pump,no",
        "scenario,failed,failed too\nflood,grid,pump",
        "scenario,failed,count\nflood,grid,3",
    ],
)
def test_a_column_that_could_change_the_answer_is_warned_of(read, text):
    assert "is not read, but holds" in read(text)[1][0]
