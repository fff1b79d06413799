import json
import os
import re
import signal
import subprocess
import sys

import pytest

from knockon import cascade, write
from knockon.builders.synthetic.random_models import random_model


@pytest.fixture
def on_table_one(cli, examples):
    return lambda *options: cli("worst", examples / "table1.iim", *options)


@pytest.fixture(scope="module")
def tangled(tmp_path_factory):
    """A model that is far too hard to prove at K=40, and its file."""
    model = random_model(2000, "IV", seed=1, min_terms=3)
    write(model, path := tmp_path_factory.mktemp("models") / "tangled.iim")
    return model, path


def test_the_answer_says_that_it_is_proved(on_table_one):
    done = on_table_one("-k", 1)
    assert (done.code, done.err) == (0, "")
    assert done.out.startswith("Worst failures for K=1: a1\n7 of 7 entities fail")
    assert "Proved" in done.out


@pytest.mark.parametrize("method", ["exact", "search", "time-indexed"])
def test_json_has_the_documented_keys(on_table_one, method):
    answer = on_table_one("-k", 1, "--method", method, "--json").json
    assert answer.pop("seconds") > 0
    assert [answer[key] for key in ("k", "failed_count", "impact", "bound")] == [1, 7, 7, 7]
    assert (len(answer["initial"]), answer["status"], answer["method"]) == (1, "optimal", method)
    assert "alternatives" not in answer


def test_an_infinite_budget_is_null_in_json(on_table_one):
    answer = on_table_one("-k", "inf", "--time-limit", "inf", "--json").json
    assert (answer["k"], answer["impact"]) == (None, 7)


def test_top_and_only_reach_json_and_csv(cli, tmp_path):
    (tmp_path / "m.iim").write_text("a1 <- b1\na2 <- b1\na3 <- b2\nb1 <- c1 c2\nc2 {weight=2}")
    options = ["-k", 1, "--top", 3, "--only", "b,a", "--json", "--csv", tmp_path / "top.csv"]
    alternatives = cli("worst", tmp_path / "m.iim", *options).json["alternatives"]
    assert alternatives[:2] == [{"initial": ["b1"], "impact": 3}, {"initial": ["b2"], "impact": 2}]
    rows = (tmp_path / "top.csv").read_text("utf-8-sig").split()
    assert (rows[:3], len(rows)) == (["rank,impact,initial", "1,3,b1", "2,2,b2"], 4)


def test_the_export_follows_only(on_table_one, tmp_path):
    done = on_table_one("-k", 2, "--only", "telecom", "--export", tmp_path / "f.lp", "--json")
    assert done.json["impact"] == 7
    assert "budget: + 1 s4_b1 + 1 s5_b2 + 1 s6_b3 <= 2" in (tmp_path / "f.lp").read_text()


def test_running_out_of_time_is_an_answer_that_says_so(cli, tangled):
    done = cli("worst", tangled[1], "-k", 40, "--time-limit", 0)
    assert done.code == 0
    assert "Not proved (the time ran out)" in done.out
    assert "Proved" not in done.out


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX terminal and signals")
def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_so_far(tangled):
    model, path = tangled
    screen, terminal = os.openpty()
    # A job in a shell's background ignores Ctrl-C, and would pass that on.
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from knockon.__main__ import main; main()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program, "worst", path, "-k", "40", "--json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
    ) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"so far [1-9][\d,]*  bound \d", shown):
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate(timeout=30)[0])
    os.close(screen)
    assert (process.returncode, answer["status"]) == (130, "interrupted")
    assert 0 < answer["impact"] == cascade(model, answer["initial"]).impact < answer["bound"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "Give either -k or --radius"),
        (["-k", "five"], "Invalid value"),
        (["-k", -1], "at least 0"),
        (["-k", 1, "--top", 0], "at least 1"),
        (["-k", 1, "--threads", 0], "1 or more"),
        (["-k", 1, "--time-limit", "nan"], "inf for no limit"),
        (["-k", 1, "--method", "fast"], "Invalid value"),
        (["-k", 1, "--method", "closure"], "not Case I"),
        (["-k", 1, "--only", "Power"], "Did you mean 'power'?"),
        (["-k", 1, "--export", "program.txt"], ".lp or .mps"),
        (["-k", 1, "--csv", "absent/rows.csv"], "its folder does not exist"),
    ],
)
def test_bad_options_exit_2_and_write_nothing(on_table_one, tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    done = on_table_one(*options)
    assert (done.code, done.out) == (2, "")
    assert words in done.err
    assert not list(tmp_path.iterdir())
