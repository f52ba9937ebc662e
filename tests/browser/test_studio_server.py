"""The servers behind the studio: their address, their kernels, and the loss of either."""

import asyncio
import json
import re
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import pytest
import websocket
from playwright.sync_api import expect

from icc_design.course import pages

SECONDS = 8  # In place of the two minutes.
VARIABLES = {"JUPYTER_TOKEN": "my-own-token", "ICC_DESIGN_PAGE_SECONDS": str(SECONDS)}


@pytest.fixture(scope="module")
def studio(start):
    with start("studio", **VARIABLES) as server:
        yield server


def ask(server, path, data=None):
    request = urllib.request.Request(
        server.home + path, data, {"Authorization": f"token {server.token}"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
        return answer.read().decode()


def ended(server, kernel):
    return f"Kernel shutdown: {kernel}" in server.log.read_text()


def wait_for_end(server, kernel):
    deadline = time.monotonic() + 40
    while not ended(server, kernel):
        assert time.monotonic() < deadline, server.log.read_text()
        time.sleep(0.2)


def kernel_in(html):
    return re.search(r'"kernelId": "([\w-]+)"', html)[1]


def ready(page):
    expect(page.get_by_role("tab", name="Plan")).to_be_visible()
    return kernel_in(page.content())


def notice(page):
    return page.get_by_role("alert").filter(has_text="The connection is lost")


def test_the_start_prints_a_chosen_token_and_no_warning(studio):
    assert studio.token == "my-own-token"
    assert "Warning" not in studio.log.read_text()


def test_a_kernel_lasts_as_long_as_its_page(studio, visit):
    with visit(studio) as page:
        first = ready(page)
        page.reload()
        second = ready(page)
        wait_for_end(studio, first)
        assert "403 POST" not in studio.log.read_text()

        # The login cookie alone is not enough to end a kernel.
        assert page.request.post(f"{studio.home}voila/api/shutdown/{second}").status == 403
        page.wait_for_timeout(1500 * SECONDS)
        assert not ended(studio, second)
        expect(notice(page)).to_have_count(0)
        page.close(run_before_unload=False)
        wait_for_end(studio, second)


def test_a_silent_page_loses_its_kernel_and_jupyterlab_does_not(start, tmp_path):
    with start("lab", str(tmp_path), **VARIABLES) as server:
        assert server.token == "my-own-token"
        students = json.loads(ask(server, "api/kernels", b"{}"))["id"]
        studios = kernel_in(ask(server, "voila/render/studio.ipynb"))

        def connect(kernel):  # These sockets are never read, so they answer no ping.
            address = f"ws{server.home[4:]}api/kernels/{kernel}/channels?token={server.token}"
            return closing(websocket.create_connection(address, http_no_proxy=["127.0.0.1"]))

        with connect(students), connect(studios):
            wait_for_end(server, studios)
            time.sleep(SECONDS / 4)
            assert [kernel["id"] for kernel in json.loads(ask(server, "api/kernels"))] == [students]


def test_the_page_says_when_its_kernel_is_gone(studio, visit):
    with visit(studio) as page:
        ask(studio, f"voila/api/shutdown/{ready(page)}", b"")
        expect(notice(page)).to_be_visible()


def test_the_page_says_when_the_server_stops(start, visit):
    with start("studio") as server, visit(server) as page:
        ready(page)
        server.process.terminate()
        expect(notice(page)).to_be_visible()
        expect(page.locator("#rendered_cells")).to_have_attribute("inert", "")


@pytest.mark.parametrize("connected", [True, False])
def test_the_shipped_times_add_up_to_less_than_two_minutes(monkeypatch, connected):
    class Manager(dict):
        connections = int(connected)
        get_kernel = dict.get

        def list_kernels(self):
            return [{"id": name, "connections": self.connections} for name in self]

        async def shutdown_kernel(self, name, now):
            del self[name]

    monkeypatch.delenv("ICC_DESIGN_PAGE_SECONDS", raising=False)
    manager = Manager(page=SimpleNamespace(_launch_args={"env": {"SERVER_SOFTWARE": "voila/0"}}))
    sweeper, settings = pages.Sweeper(manager), {}

    async def seconds_to_the_end():
        sweeper.start(settings)
        await sweeper.sweep()
        manager.connections, seconds = 0, sweeper.interval
        while manager and seconds < 1000:
            await sweeper.sweep()
            seconds += sweeper.interval
        return seconds

    with ThreadPoolExecutor() as pool:  # Playwright's event loop holds this thread.
        seconds = pool.submit(asyncio.run, seconds_to_the_end()).result()
    if connected:  # Tornado waits 5 seconds more for a silent socket to close.
        seconds += (settings["ws_ping_interval"] + settings["ws_ping_timeout"]) / 1000 + 5
    assert 60 < seconds < 120
