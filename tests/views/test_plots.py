from concurrent.futures import ThreadPoolExecutor

import pytest

import knockon
from knockon.views.plots import plot_benefit, plot_curves
from knockon.views.risk_plots import plot_exceedance

pytest.importorskip("matplotlib")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MODEL = knockon.parse("pump <- grid + diesel\ntap <- pump\nlamp <- grid")


@pytest.fixture
def saved(monkeypatch):
    """The figures that have been saved."""
    from matplotlib.figure import Figure

    figures, save = [], Figure.savefig

    def record(figure, *arguments, **options):
        save(figure, *arguments, **{**options, "dpi": 50})
        figures.append(figure)

    monkeypatch.setattr(Figure, "savefig", record)
    return figures


def points_of(axes):
    return [line.get_xydata().tolist() for line in axes.lines]


def test_a_long_curve_gets_two_panels_that_fill_the_page(saved, tmp_path):
    long = knockon.parse("a <- hub\nb <- hub\n" + " ".join(f"spare{n}" for n in range(200)))
    plot_curves(knockon.curve({"_a $b$": long, "small": MODEL}), tmp_path / "curve.png")
    assert [axes.get_position().width > 0.3 for axes in saved[0].axes] == [True, True]
    assert [[0, 0], [1, 2], [2, 5]] in points_of(saved[0].axes[0])
    labels = [text.get_text() for text in saved[0].legends[0].get_texts()]
    assert labels == ["_a $b$", "small", "Threshold"]


def test_benefit_shows_each_plan(saved, tmp_path):
    protection = knockon.protect(MODEL, k=2, budget=2, by_budget=True)
    plot_benefit(protection, tmp_path / "benefit.pdf")
    plans = [[plan.budget, plan.impact_after] for plan in protection.by_budget]
    assert plans[0] == [0, 5]
    assert plans in points_of(saved[0].axes[0])
    assert (tmp_path / "benefit.pdf").read_bytes().startswith(b"%PDF")


def test_exceedance_steps_down_past_each_impact(saved, tmp_path):
    result = knockon.risk(MODEL, scenarios=[[], ["grid"], ["grid"], ["grid", "diesel"]])
    for name in ("one.svg", "two.svg"):
        plot_exceedance(result, tmp_path / name)
    assert points_of(saved[0].axes[0])[0][1:4] == [[0, 1], [2, 0.75], [5, 0.25]]
    assert (tmp_path / "one.svg").read_bytes() == (tmp_path / "two.svg").read_bytes()


def test_plot_gives_a_figure_that_a_notebook_shows_and_refuses_other_results():
    figure = knockon.plot(knockon.curve(MODEL))
    assert [[0, 0], [1, 2], [2, 5]] in points_of(figure.axes[0])
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(knockon.InputError, match="by_budget"):
        knockon.plot(knockon.protect(MODEL, k=1, budget=1))
    with pytest.raises(knockon.InputError, match="no plot of a Ranking"):
        knockon.plot(knockon.rank(MODEL))
    worst = knockon.worst(MODEL, 1)
    assert knockon.plot(worst)._repr_png_() == knockon.plot(worst.cascade)._repr_png_()


def test_plots_on_several_threads_leave_the_users_settings_alone():
    import matplotlib

    result, before = knockon.curve(MODEL), matplotlib.rcParams["axes.grid"]
    with ThreadPoolExecutor(3) as pool:
        figures = list(pool.map(knockon.plot, [result] * 4))
    assert matplotlib.rcParams["axes.grid"] == before
    assert not any(figure.axes[0].spines["top"].get_visible() for figure in figures)
