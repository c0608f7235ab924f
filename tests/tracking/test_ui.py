"""MLflow's real UI, as `hydroswarm ui` serves it, in Chromium."""

import re
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, suppress

import psutil
import pytest
import requests

from hydroswarm import load
from hydroswarm.errors import InputError
from hydroswarm.ledger.rows import ProgressRow
from hydroswarm.tracking.sync import MirrorProcess
from hydroswarm.tracking.ui import DEFAULT_PORT, serve_ui
from tests.browser import browser  # noqa: F401
from tests.commands import HYDROSWARM
from tests.tracking.ledgers import Bowl, record_awkward, recording
from tests.tracking.month import run_month
from tests.tracking.reading import Mirrored, wait_for

NAME = "<script>window.ran = true</script>"
DESCRIPTION = "<img src=x onerror='window.ran = true'> ![](http://example.invalid/x.png) *wet*"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """A study that is running in a month's workspace, which has no MLflow store yet."""
    workspace = run_month(tmp_path_factory.mktemp("ui"))
    record_awkward(workspace, name=NAME, description=DESCRIPTION)
    (best,) = [each for each in load(workspace.root).best().itertuples() if each.study == "cheaper"]
    (folder := workspace.run_folder("cheaper", best.key)).mkdir(parents=True)
    (folder / "design.txt").write_text("The best tank")
    with recording(workspace, name="tonight") as sweep:
        follower = MirrorProcess(workspace, None)
        sweep.add(0.1, range(1))
        wait_for((workspace.root / "mlartifacts").exists)
        yield sweep
        follower.abandon()


@pytest.fixture(scope="module")
def ui(running):
    """The process and its address."""
    workspace = running.writer.workspace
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
def tab(ui, browser):  # noqa: F811
    """The one page, at the address that the command prints. It must ask nobody else."""
    page, asked = browser.new_page(viewport={"width": 1440, "height": 1300}), []
    page.set_default_timeout(120_000)
    page.on("request", lambda request: asked.append(request.url))
    page.goto(ui[1])
    page.get_by_role("link", name="All problems").wait_for()
    page.landing = page.url
    yield page
    assert [url for url in asked if url.startswith("http") and not url.startswith(ui[1])] == []


@pytest.fixture
def page(tab):
    home(tab)
    yield tab
    assert tab.evaluate("window.ran") is None


def home(page):
    page.goto(page.landing)
    page.get_by_role("link", name="All problems").wait_for()


def run_names(page, text, count):
    """The names in a table of runs, from the top, once it has `count` that hold this text."""
    names = page.locator(".ag-row").get_by_role("link", name=text)
    names.nth(count - 1).wait_for()
    rows = "all => all.map(a => [+a.closest('.ag-row').getAttribute('row-index'), a.textContent])"
    return [name for _, name in sorted(names.evaluate_all(rows))]


def follow(page, link):
    """MLflow opens a description's links in a new tab, which would load the whole UI again."""
    anchor = page.get_by_role("link", name=link, exact=True).first
    anchor.evaluate("anchor => anchor.removeAttribute('target')")
    anchor.click()


@pytest.mark.slow
def test_it_opens_at_the_overview_from_which_three_clicks_reach_the_best_design(page):
    rows = page.locator(".note-editor-preview-content tr")
    assert rows.last.is_visible()
    assert not page.get_by_text("Show more").is_visible()
    both = rows.filter(has_text="storage-tank, cistern")
    assert both.locator("td").last.inner_text() == "relabelled, tank"
    cheaper = rows.filter(has_text="cheaper")
    assert "tank.py" in cheaper.locator("td").first.inner_text()
    best = cheaper.locator("td").nth(1).inner_text()
    follow(page, "All problems")
    assert len(run_names(page, "-tank", 4)) == 4
    page.locator(".ag-header").get_by_text("best_run_objective").wait_for()
    home(page)
    follow(page, best)
    page.get_by_text("The study's best run").wait_for()
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("design.txt").first.click()
    page.get_by_text("The best tank").wait_for()


@pytest.mark.slow
def test_the_list_has_plain_headlines_and_a_study_its_inputs(page):
    follow(page, "All studies")
    row = page.get_by_test_id("experiment-list-item").filter(has_text="relabelled")
    headline = row.get_by_role("cell").nth(4).inner_text()
    assert re.fullmatch(r"On cistern, random averages [\w ,]+\.", headline)
    home(page)
    follow(page, "cheaper")
    page.get_by_role("cell", name="tank.py").wait_for()
    page.get_by_text("with changes that were not committed").wait_for()


@pytest.mark.slow
def test_feasible_runs_and_a_tunings_winner_lead_their_tables(page):
    for study in ("mostly-infeasible", "biggest"):
        follow(page, study)
        follow(page, "All seeds")
        assert ["infeasible" in name for name in run_names(page, "seed", 8)] == [False] + [True] * 7
        home(page)
    follow(page, "tuning")
    follow(page, "All settings")
    page.get_by_role("link", name="trial 1").first.wait_for()
    first = page.locator(".ag-row[row-index='0']").get_by_role("link", name="validation")
    assert first.text_content().endswith("(winner)")


@pytest.mark.slow
def test_a_reload_shows_how_far_a_running_study_has_come(page, running):
    follow(page, "tonight")
    page.get_by_role("heading", name="tonight").wait_for()
    bests = {Bowl().fingerprint(): 2.1}
    running.writer.record_progress(ProgressRow(time.time(), "1 of 9 runs, 3 min left", bests, {}))
    store = Mirrored(running.writer.workspace, "tonight")
    wait_for(lambda: "1 of 9" in store.study().data.tags["progress"])
    page.reload()
    page.get_by_text("Running: 1 of 9 runs, 3 min left. Best so far: 2.1.").first.wait_for()


@pytest.mark.slow
def test_a_studys_text_stays_text_and_its_report_opens(page):
    follow(page, NAME)
    page.get_by_role("heading", name=NAME).wait_for()
    page.get_by_text(DESCRIPTION).wait_for(state="attached")
    follow(page, "Report")
    page.frame_locator("iframe").get_by_role("heading", name="The report").wait_for()


@pytest.mark.slow
def test_a_setting_leads_to_a_seed_with_its_curve_and_its_solution(page):
    follow(page, NAME)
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
    follow(page, NAME)
    follow(page, "All seeds")
    assert run_names(page, "seed", 5)[:3] == [
        "aco rho=0.1, seed 0", "aco rho=0.1, seed 1", "aco rho=0.5, seed 2",
    ]  # fmt: skip
    home(page)
    follow(page, NAME)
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
