import dataclasses

import pytest

from benchmarks.checks import faults, replay
from benchmarks.contest import Contest
from benchmarks.instances import Instance, answered
from benchmarks.records import Record
from benchmarks.saved import Saved, sittings_text
from benchmarks.summary import summary
from knockon import read, worst


@pytest.fixture
def table_one(examples):
    return Instance("table1", 1, "regions", examples / "table1.iim", known=7, known_is_proved=True)


def proof(instance, solver, seconds, impact=7):
    return Record(instance, 7, False, None, solver, "optimal", impact, impact, seconds, 0, 1, 1)


@pytest.mark.parametrize(
    ("initial", "impact", "bound", "words"),
    [
        (["a1", "a2"], 7, 7, "it chose 2 entities"),
        (["a4"], 7, 7, "its answer gives 1"),
        (["a1"], 7, 8, "its bound is above its impact"),
        (["a4"], 1, 1, "below the known impact 7"),
    ],
)
def test_a_wrong_answer_is_flagged(table_one, initial, impact, bound, words):
    answer = {"status": "optimal", "initial": initial, "impact": impact, "bound": bound}
    assert words in replay(table_one, read(table_one.file()), answer)[1]


def test_a_bound_that_another_answer_breaks_is_flagged():
    records = [proof("m", "knockon", 1, impact=6), proof("m", "clingo", 1)]
    assert list(faults(records)) == ["knockon on m: its bound is 6, but clingo reached 7"]


def test_the_mean_counts_only_proofs_that_take_the_baseline_over_a_second():
    times = {"a": 2, "b": 8, "quick": 0.05, "late": 9}
    records = [proof(name, "knockon", 0.1) for name in times]
    records += [proof(name, "clingo", seconds) for name, seconds in times.items()]
    records[-1] = dataclasses.replace(records[-1], status="time_limit")
    text = summary(records)
    assert "| clingo | 3 | 40× over 2 |" in text
    assert "- clingo, time_limit: late" in text
    assert "- clingo on quick: 0.05 s against 0.1 s" in text


def test_saved_runs_stand_unless_asked_for_again(table_one, tmp_path):
    def measured(time_limit, again=()):
        contest = Contest(Saved(tmp_path / "saved.json"), time_limit, 1, again)
        return [
            (r.solver, r.impact, r.fault) for r in contest.run(table_one, ["knockon", "greedy"])
        ]

    assert measured(30) == [("knockon", 7, ""), ("greedy", 7, "")]
    assert measured(30) == []
    assert measured(30, again=["knockon"]) == [("knockon", 7, "")]
    assert len(measured(40)) == 2


def test_results_of_separate_runs_say_so():
    assert "one run" in sittings_text([("Mon", "knockon"), ("Mon", "clingo")])
    text = sittings_text([("Tue", "knockon"), ("Mon", "clingo")])
    assert text.endswith("separate runs: clingo on Mon; knockon on Tue.")


def test_known_impacts_are_of_seeded_models_and_of_what_the_data_folder_holds(
    tmp_path, monkeypatch
):
    monkeypatch.delenv("KNOCKON_DATA", raising=False)
    assert {row.group for row in answered()} == {"county", "tangled"}
    (tmp_path / "shelby-county").mkdir()
    monkeypatch.setenv("KNOCKON_DATA", str(tmp_path))
    assert [row.k for row in answered() if row.group == "shelby"] == [1, 2, 3, 5, 10]


def test_a_seed_still_gives_the_tangled_model_on_record():
    row = next(row for row in answered() if row.name == "tangled-200-s0 K=3")
    assert worst(row.source(), row.k).impact == row.known
