import html

import pytest

from hydroswarm.report.page import write_report
from tests.browser import browser  # noqa: F401
from tests.report.ledgers import Tank, record_tuning

NAME = """</title>"><script>alert(1)</script><img src=x onerror=alert(2)> $\\a{$ {{7*7}}"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Every text that a user can choose is markup, for HTML, Jinja and matplotlib alike."""
    problem = Tank(NAME, objective_name=NAME)
    with record_tuning(tmp_path_factory.mktemp("workspace"), NAME, NAME, problem) as ledger:
        return write_report(ledger, NAME)


@pytest.fixture
def tab(browser):  # noqa: F811
    with browser.new_page() as tab:
        yield tab


@pytest.mark.slow
def test_the_report_opens_alone_with_no_error_and_no_request(tab, report, tmp_path):
    alone = tmp_path / "mailed.html"
    alone.write_bytes(report.read_bytes())
    complaints, requests = [], []
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda complaint: complaints.append(complaint))
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(alone.as_uri(), wait_until="networkidle")
    widths = tab.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 7
    assert all(widths)
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]


@pytest.mark.slow
def test_a_name_with_a_script_stays_text(tab, report):
    tab.goto(report.as_uri())
    assert tab.inner_text("h1") == NAME
    assert tab.title().startswith(NAME)
    assert tab.locator("script, [onerror]").count() == 0


@pytest.mark.slow
def test_the_report_fits_a_narrow_sandboxed_frame(tab, report):
    source = html.escape(report.read_text(encoding="utf-8"))
    tab.set_content(f'<iframe sandbox width="480" height="600" srcdoc="{source}"></iframe>')
    frame = tab.frame_locator("iframe")
    assert frame.locator(".headline").inner_text() == f"The answer of {NAME}."
    assert frame.locator("html").evaluate("page => page.scrollWidth <= page.clientWidth")
