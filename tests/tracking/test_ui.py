"""MLflow's real UI, as `hydroswarm ui` serves it, in Chromium."""

import signal
import socket
import subprocess
from contextlib import ExitStack, suppress

import psutil
import pytest
import requests

from hydroswarm.errors import InputError
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.ui import DEFAULT_PORT, serve_ui
from tests.browser import browser  # noqa: F401
from tests.commands import HYDROSWARM
from tests.tracking.ledgers import record_awkward, record_sweep

NAME = "<script>window.ran = true</script>"
DESCRIPTION = "<img src=x onerror='window.ran = true'> ![](http://example.invalid/x.png) *wet*"


@pytest.fixture(scope="module")
def ui(tmp_path_factory):
    """The process and its address, on a workspace that has no MLflow store yet."""
    workspace = Workspace(tmp_path_factory.mktemp("ui") / "my results")
    record_sweep(workspace, name="older", rhos=[0.9], seeds=1)
    record_awkward(workspace, name=NAME, description=DESCRIPTION)
    command = [*HYDROSWARM, "ui", "--no-browser", "--workspace"]
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(socket.create_server(("127.0.0.1", DEFAULT_PORT)))
        process = stack.enter_context(
            subprocess.Popen(
                [*command, workspace.root],
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        stack.callback(process.kill)
        (url,) = [word for word in process.stdout.readline().split() if word.startswith("http")]
        yield process, url


@pytest.fixture(scope="module")
def window(browser):  # noqa: F811
    context = browser.new_context(viewport={"width": 1440, "height": 1300})
    context.set_default_timeout(120_000)
    return context


@pytest.fixture
def page(ui, window):
    """At the address that the command prints. Afterwards, it must have asked nobody else."""
    page, asked = window.new_page(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(ui[1])
    yield page
    assert [url for url in asked if url.startswith("http") and not url.startswith(ui[1])] == []
    assert page.evaluate("window.ran") is None
    page.close()


def follow(page, link):
    """MLflow opens a description's links in a new tab, which would load the whole UI again."""
    anchor = page.get_by_role("link", name=link, exact=True).first
    anchor.evaluate("anchor => anchor.removeAttribute('target')")
    anchor.click()


@pytest.mark.slow
def test_it_opens_at_the_latest_study_whose_text_stays_text(page):
    page.get_by_role("heading", name=NAME).wait_for()
    page.get_by_text(DESCRIPTION).wait_for(state="attached")
    follow(page, "Report")
    page.frame_locator("iframe").get_by_role("heading", name="The report").wait_for()


@pytest.mark.slow
def test_two_clicks_reach_a_seed_with_its_curve_and_its_solution(page):
    follow(page, "Best setting")
    follow(page, "Its best run")
    page.get_by_role("heading", name="aco rho=0.1, seed 0").wait_for()
    page.get_by_role("tab", name="Model metrics").click()
    curve = page.wait_for_function(
        """() => [...document.querySelectorAll('.js-plotly-plot')]
            .flatMap(plot => plot.data ?? []).find(line => line.y?.length === 32)?.y"""
    )
    assert curve.json_value()[::31] == pytest.approx([33.1, 2.1])
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("solution.json").first.click()
    page.get_by_text("1.4142135623730951").wait_for()


@pytest.mark.slow
def test_saved_views_sort_by_gap_and_compare_settings(page):
    follow(page, "All seeds")
    names = page.locator(".ag-row").get_by_role("link", name="seed")
    names.nth(4).wait_for()
    assert names.all_inner_texts()[:3] == [
        "aco rho=0.1, seed 0", "aco rho=0.1, seed 1", "aco rho=0.5, seed 2",
    ]  # fmt: skip
    follow(page, "Compare settings")
    page.locator(".parcoords").get_by_text("rho").wait_for()
    page.wait_for_function(
        """() => [...document.querySelectorAll('.js-plotly-plot')].some(
            plot => new Set(plot.data?.filter(line => line.y?.length > 2).map(line => line.name))
                .size === 2)"""
    )


@pytest.mark.slow
def test_it_keeps_to_loopback_and_ends_on_ctrl_c(ui):
    process, url = ui
    assert f":{DEFAULT_PORT}/" not in url
    assert "default-src 'self'" in requests.get(url, timeout=60).headers["Content-Security-Policy"]
    telemetry = requests.get(f"{url}ajax-api/3.0/mlflow/ui-telemetry", timeout=60).json()
    assert telemetry["disable_ui_telemetry"]
    served = psutil.Process(process.pid)
    ends = [end for each in served.net_connections() for end in (each.laddr, each.raddr) if end]
    assert {end.ip for end in ends} == {"127.0.0.1"}
    assert served.children() == []
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130


def test_a_port_in_use_is_refused(workspace):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        serve_ui(workspace, taken.getsockname()[1], False, print)
