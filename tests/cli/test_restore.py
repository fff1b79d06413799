import json

import pytest

import knockon
from knockon.solvers.restore import solver

TOWN = """# knockon format 2
[power]
grid {source, weight=0, lon=1, lat=1}
line: grid -- town {weight=0, repair_time=4h}
tie: grid -- town {standby, weight=0}
town {weight=10, lon=2, lat=1}
[water]
pump {weight=0, lon=2, lat=2, repair_time=3h} <- town
tap {weight=30, lon=3, lat=2} <- pump@2h
"""


@pytest.fixture
def restore(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town.iim").write_text(TOWN)
    return lambda words: cli("restore", "town.iim", *words.split())


def test_the_schedule_the_curve_and_the_layers_are_shown(restore):
    assert restore("--fail line,pump").out.splitlines() == [
        "1 crew repairs 2 entities in 7 h: 190 impact-hours.",
        "The impact peaks at 40, at 2 h. Half is back by 7 h, nine tenths by 7 h, and all by 7 h.",
        "Proved: no schedule has fewer impact-hours.",
        "",
        "Schedule",
        "from h  to h  crew    repairs  impact after",
        "     0     4  crew 1  line               30",
        "     4     7  crew 1  pump                0",
        "",
        "Recovery curve",
        "hour  impact",
        "   0      10",
        "   2      40",
        "   4      30",
        "   7       0",
        "",
        "By layer",
        "layer  impact-hours  back at h  complete at h",
        "power            40          4              4",
        "water           150          7              7",
    ]


def test_json(restore):
    answer = restore("--fail line,pump --crews power=1 --crews water=1 --json").json
    assert answer.pop("seconds") >= 0
    assert answer == {
        "repairs": [
            {"name": "line", "crew": "power 1", "start": 0, "end": 4},
            {"name": "pump", "crew": "water 1", "start": 0, "end": 3},
        ],
        "impact_hours": 100,
        "timeline": [
            {"hours": 0, "impact": 10},
            {"hours": 2, "impact": 40},
            {"hours": 4, "impact": 0},
        ],
        "layers": [
            {"layer": "power", "impact_hours": 40, "back": 4, "complete": 4},
            {"layer": "water", "impact_hours": 60, "back": 4, "complete": 4},
        ],
        "bound": 100,
        "status": "optimal",
        "notices": [],
        "within": None,
    }


def test_every_file(restore, tmp_path):
    assert restore("--fail line,pump --csv r.csv --map r.geojson --plot r.svg").code == 0
    assert (tmp_path / "r.csv").read_text("utf-8-sig").splitlines() == [
        "entity,layer,crew,start,end,impact_after",
        "line,power,crew 1,0,4,30",
        "pump,water,crew 1,4,7,0",
    ]
    features = json.loads((tmp_path / "r.geojson").read_text())["features"]
    columns = "damaged", "crew", "repair_end", "down_at", "back_at", "hours_down"
    shown = {f["properties"]["entity"]: [f["properties"][c] for c in columns] for f in features}
    assert shown["pump"] == [True, "crew 1", 7, 0, 7, 7]
    assert shown["tap"] == [False, None, None, 2, 7, 5]
    assert shown["grid"] == [False, None, None, None, None, 0]
    plot = (tmp_path / "r.svg").read_text()
    assert all(text in plot for text in ("190 impact-hours", "water: back at 7 h", "Schedule"))


def test_the_frame_is_the_schedule():
    frame = knockon.restore(knockon.parse(TOWN), ["line", "pump"]).to_frame()
    assert frame[["entity", "end"]].to_numpy().tolist() == [["line", 4], ["pump", 7]]


def test_the_plot_keeps_names_as_text(tmp_path):
    model = knockon.parse('["$\\\\x$"]\n"$\\\\y$" {repair_time=1h}')
    result = knockon.restore(model, model.names, crews={model.layers[0]: 1})
    knockon.plot(result, tmp_path / "p.svg")
    plot = (tmp_path / "p.svg").read_text()
    assert [text in plot for text in ("$\\x$ 1", "$\\x$: back at 1 h", "$\\y$")] == [True] * 3


@pytest.mark.parametrize(
    ("words", "impact_hours"),
    [
        ("--fail line,pump --use-standby", 30),
        ("--fail line,pump --within 3h", 60),
        ("--fail-file damage.txt", 190),
        ("--fail-file damage.txt --only water", 30),
        ("--fail-file damage.txt --except water", 100),
        ("--area area.geojson", 30),
        ("--fail tap --repair-time water=1h --repair-time 9h", 30),
    ],
)
def test_the_shared_options(restore, tmp_path, words, impact_hours):
    (tmp_path / "damage.txt").write_text("line\npump\n")
    ring = [[1.5, 1.5], [2.5, 1.5], [2.5, 2.5], [1.5, 2.5], [1.5, 1.5]]
    (tmp_path / "area.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    assert restore(f"{words} --json").json["impact_hours"] == impact_hours


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("", "no damage is named. Use --fail, --fail-file or --area."),
        ("--fail tap", "1 damaged entity has no repair time: tap. State repair_time"),
        ("--fail tap --repair-time 8", "the repair time is '8'. Use a number with min, h or d"),
        ("--fail pump --crews power=2", "has damage but no crew: pump. Give it one, as in --crews"),
    ],
)
def test_errors(restore, words, error):
    done = restore(words)
    assert (done.code, done.out) == (2, "")
    assert error in done.err


def test_a_time_limit_still_gives_a_schedule(restore):
    done = restore("--fail line,pump --time-limit 0")
    assert done.code == 0
    assert "Not proved (the time ran out): no schedule has fewer impact-hours than" in done.out


def test_ctrl_c_prints_the_best_so_far_and_writes_the_files(restore, tmp_path, monkeypatch):
    def press_ctrl_c(best):
        best.stop.interrupt()
        best.stop.check()

    monkeypatch.setattr(solver, "Beam", press_ctrl_c)
    done = restore("--fail line,pump --csv r.csv --json")
    assert (done.code, done.json["status"]) == (130, "interrupted")
    assert (done.json["bound"], done.json["impact_hours"]) == (100, 190)
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 3
