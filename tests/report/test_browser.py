import pytest

from gaitphase.report.run.page import run_report
from headless import CHROMIUM, chromium
from report_examples import HOSTILE, TAGGED, hostile_analysis_page, hostile_run

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")

UNDRAWN = "[...document.querySelectorAll('.plot')].filter(p => !p.querySelector('.trace path')).length"
VIEW = "document.querySelector('.zoom .plot').layout.xaxis.range"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture(scope="module", params=["run", "analysis"])
def page(request, browser, tmp_path_factory):
    """A report with hostile names, open in the browser after every one of its choices was picked."""
    path = tmp_path_factory.mktemp("page") / "report.html"
    text = run_report(*hostile_run(), HOSTILE) if request.param == "run" else hostile_analysis_page()
    path.write_text(text, encoding="utf-8")
    browser.open(path)
    most = browser.evaluate("Math.max(...[...document.querySelectorAll('.options')].map(o => o.children.length))")
    for position in range(most, 0, -1):
        browser.evaluate(f"document.querySelectorAll('.options > :nth-child({position})').forEach(b => b.click())")
        browser.settle()
    return path


def test_every_plot_is_drawn_without_errors_or_requests(browser, page):
    assert browser.evaluate("document.querySelectorAll('.plot').length") >= 6
    assert browser.evaluate(UNDRAWN) == 0
    assert browser.errors == []
    assert browser.requests == [page.as_uri()]


def test_names_stay_text_in_the_page_and_in_plots(browser, page):
    assert browser.evaluate("window.ran") is None
    assert browser.evaluate("document.querySelectorAll('img, b, svg a').length") == 0
    assert browser.evaluate("document.querySelector('.about strong').textContent") == HOSTILE
    assert TAGGED in browser.evaluate("[...document.querySelectorAll('.ytick text')].map(t => t.textContent)")


def test_signals_zoom(browser, page):
    start, stop = browser.evaluate(VIEW)
    browser.evaluate("""document.querySelector('.zoom [data-title="Zoom in"]').click()""")
    browser.settle()
    closer_start, closer_stop = browser.evaluate(VIEW)
    assert start < closer_start < closer_stop < stop


def test_the_page_and_its_plots_fit_a_phone(browser, page):
    browser.resize(360)
    assert browser.evaluate("document.documentElement.scrollWidth") <= 360
    widths = "[...document.querySelectorAll('.main-svg')].map(svg => svg.getBoundingClientRect().width)"
    assert 250 < max(browser.evaluate(widths)) <= 360
    assert browser.errors == []
