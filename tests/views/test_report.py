"""The command, the function and the page's text. These need no browser."""

import dataclasses
import hashlib
import html
import json
import re
import sys

import pytest

import knockon
from knockon.analyses.study import analyst
from knockon.analyses.study.agreement import Case, agreed, agreed_plan, leads_of
from knockon.builders.synthetic.county import county_model
from knockon.builders.synthetic.random_models import random_model
from knockon.views.report.amounts import share_text
from knockon.views.report.finding import proof_of


def text_of(path):
    """The words on a page."""
    markup = re.sub(r"<(script|style).*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"</?(bdi|button)[^>]*>", "", markup)).split())


def data_of(path):
    return json.loads(re.search(r'application/json">(.*?)</script>', path.read_text("utf-8"))[1])


@pytest.fixture
def page(tmp_path):
    return tmp_path / "report.html"


def test_the_command_writes_the_finding_and_what_went_in(cli, examples, page):
    source = examples / "table1.iim"
    done = cli("report", source, "-k", 1, "-o", page, "--seed", 7, "--json")
    assert done.code == 0
    assert done.json["path"] == str(page)
    assert done.json["status"] == "optimal"
    assert done.json["worst"]["impact"] == 7
    assert done.json["finding"].startswith("1 failure takes down 7 of 7 entities.")
    text = text_of(page)
    for fact in (
        "No single failure has a larger impact.",
        "table1.iim",
        hashlib.sha256(source.read_bytes()).hexdigest(),
        "-k 1 --time-limit 60 --seed 7",
        f"knockon {knockon.__version__}",
        "default-src 'none'",
    ):
        assert fact in text
    assert re.findall(r'<section id="(\w+)"', text) == ["explorer", "curve", "ranking", "about"]


def test_a_model_without_a_file_is_hashed_as_it_would_be_written(page, tmp_path):
    model = knockon.parse("a <- b + c")
    knockon.report(model, page, k=1)
    knockon.write(model, tmp_path / "model.iim")
    assert hashlib.sha256((tmp_path / "model.iim").read_bytes()).hexdigest() in text_of(page)


def test_tables_hold_the_analyses_answers(page):
    model = knockon.parse("a {probability=0.25}\nb <- a\nc <- b + d\ne <- d")
    knockon.report(model, page, k=1, budget=2, threads=1)
    tables = data_of(page)["tables"]
    assert list(tables) == ["protection", "curve", "ranking", "risk"]
    assert [row[:2] for row in tables["curve"]["rows"]][:3] == [[0, 0], [1, 2], [2, 5]]
    assert {row[0]: row[-1] for row in tables["ranking"]["rows"]} == {
        entity.name: entity.impact for entity in knockon.rank(model).entities
    }
    assert sorted(row[0] for row in tables["protection"]["rows"]) == ["a", "d"]
    assert "Spend 2 on 2 measures to cut the worst case from 2 to 1." in text_of(page)
    chances = {row[0]: row[-1] for row in tables["risk"]["rows"]}
    assert chances["b"] == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize(("cost", "k"), [(0.1, 0.2), (1e6, 2e6)])
def test_the_curve_suits_the_scale_of_the_costs(page, cost, k):
    model = knockon.parse("\n".join(f"{name} {{cost={cost}}}" for name in "abcde"))
    knockon.report(model, page, k=k)
    curve = data_of(page)["charts"]["curve"]
    assert (curve["x"][-1], curve["y"][-1], curve["marked"]) == (2 * k, 4, [k, 2])


@pytest.mark.parametrize("k", [0, 0.5, 100, float("inf")])
@pytest.mark.parametrize("text", ["a <- b", "a {hardened}", "a {weight=0, probability=1}"])
def test_budgets_and_models_at_the_edges(page, text, k):
    model = knockon.parse(text)
    result = knockon.report(model, page, k=k, budget=1)
    assert result.worst.impact == knockon.worst(model, k).impact
    assert "Proved" in text_of(page)


def test_an_open_gap_is_stated():
    model = knockon.parse("a <- b\nc <- b\nd <- b\ne")
    found = dataclasses.replace(knockon.worst(model, 1), bound=5, status="time_limit")
    assert proof_of(model, found).endswith("has an impact above 5: that is 1 more, a gap of 25%.")


def test_no_time_gives_a_page_that_claims_no_proof(page):
    result = knockon.report(random_model(2000, "IV", 0), page, k=8, budget=2, time_limit=0)
    assert result.status == "time_limit"
    assert "Not proved" in text_of(page)
    assert "Every row is proved" not in text_of(page)


def test_the_finding_is_never_milder_than_the_curve(page, monkeypatch):
    model = knockon.parse("a <- b\nc <- b\nd <- b\ne")
    poor = dataclasses.replace(knockon.worst(model, 0), k=1, bound=5, status="time_limit")
    monkeypatch.setattr(analyst, "worst", lambda *_, **__: poor)
    found = knockon.report(model, page, k=1).worst
    assert (found.initial, found.impact, found.bound, found.status) == (("b",), 4, 4, "optimal")


def test_the_finding_is_never_milder_than_a_single_failure_that_it_can_afford():
    model = knockon.parse("a {cost=3}\nb {cost=2} <- a\nc <- b\nd <- c\ne {hardened, cost=0.5}")
    poor = dataclasses.replace(knockon.worst(model, 0), k=2, bound=4, status="time_limit")
    curve = [Case(k, 0, 4, ()) for k in (0.5, 1, 3)]
    found, curve = agreed(model, poor, curve, leads_of(model, 2, knockon.rank(model), None))
    assert (found.initial, found.impact, found.status) == (("b",), 3, "time_limit")
    assert [(case.impact, case.is_proved) for case in curve] == [
        (0, False),
        (2, False),
        (3, False),
        (4, True),
    ]


def test_protection_starts_from_the_finding():
    model = knockon.parse("a <- b\nc <- b\nd <- b\ne")
    plan = knockon.protect(model, k=1, budget=1)
    hurried = dataclasses.replace(plan, impact_before=1, impact_before_bound=5)
    assert agreed_plan(hurried, knockon.worst(model, 1)) == plan


def test_a_ranking_without_a_leader_says_so(page):
    knockon.report(knockon.parse(" ".join(f"e{n}" for n in range(12))), page, k=1)
    assert "all 12 tie for first place, with an impact of 1." in text_of(page)
    assert len(data_of(page)["tables"]["ranking"]["rows"]) == 12


@pytest.mark.parametrize("analysis", ["rank", "curve", "protect"])
def test_ctrl_c_prints_the_finding_and_keeps_the_old_page(
    cli, examples, page, monkeypatch, analysis
):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(analyst, analysis, interrupt)
    page.write_text("earlier")
    done = cli("report", examples / "table1.iim", "-k", 1, "--budget", 1, "-o", page)
    assert done.code == 130
    assert "7 of 7 entities" in done.out
    assert page.read_text() == "earlier"


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["-k", -1], "-1"),
        (["-k", 1, "--budget", "nan"], "the budget is nan"),
        (["-k", 1, "--time-limit", -1], "the time limit is -1"),
        (["-k", 1, "-o", "model.iim"], "would replace the model"),
        (["-k", 1, "-o", "report.pdf"], "print the page"),
        (["-k", 1, "-o", "missing/report.html"], "its folder does not exist"),
    ],
)
def test_bad_options_are_refused(cli, tmp_path, monkeypatch, options, complaint):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.iim").write_text("a <- b")
    done = cli("report", "model.iim", *options)
    assert done.code == 2
    assert complaint in done.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["a <- b"]


def test_a_missing_extra_is_named(cli, examples, page, monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh", None)
    done = cli("report", examples / "table1.iim", "-k", 1, "-o", page)
    assert done.code == 2
    assert 'pip install ".[report]"' in done.err


def test_the_whole_county_fits_in_ten_megabytes(page):
    knockon.report(county_model(1, 0), page, k=1, time_limit=4)
    data = data_of(page)
    assert (len(data["model"]["names"]), data["hasMap"], data["isPart"]) == (29_510, True, False)
    assert page.stat().st_size < 10e6


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (0.00012, "0.012%"), (0.5, "50%"), (0.999, "over 99%"), (1, "100%")],
)
def test_shares_round_neither_to_nothing_nor_to_all(share, text):
    assert share_text(share) == text
