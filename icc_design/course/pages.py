"""Settings for any server that shows the studio, and the end of its closed pages' kernels.

This file imports nothing from the package, so that Binder's server can run it without holding
NumPy, SciPy and pandas in memory.
"""

import os
from pathlib import Path
from typing import Any

from traitlets.config import Config

SHARE = Path(__file__).parent / "share"
LOGIN = SHARE / "login"
# An upload reaches the kernel as one message, and Tornado's own limit on that is 10 MB.
UPLOADS = {"websocket_max_message_size": 210_000_000}
LOADING_SECONDS = 105  # How long a new page has to make its first connection.


def configure(config: Config) -> None:
    """Add the studio's settings to those of Voila or of a Jupyter server."""
    # The template there is Voila's own with our scripts, and with nothing fetched from the web.
    paths = [str(SHARE), os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
    config.VoilaConfiguration.template = "studio"
    watcher = (SHARE / "voila/templates/studio/connection.js").read_text(encoding="utf-8")
    config.VoilaConfiguration.resources = {"scripts": [watcher]}
    config.VoilaConfiguration.prelaunch_hook = _prepare_page
    config.ServerApp.extra_template_paths = [str(LOGIN)]
    config.Voila.tornado_settings.update(UPLOADS)
    config.ServerApp.tornado_settings.update(UPLOADS)


class Sweeper:
    """Ends the kernels of Voila's pages within `seconds` of the page's last sign of life.

    Pings take up to a third of that time to find a silent page. The page then has half of it to
    connect again. Jupyter's own culling cannot do this, as it would end JupyterLab's kernels too.
    """

    def __init__(self, manager: Any) -> None:
        self.manager = manager
        self.seconds = float(os.environ.get("ICC_DESIGN_PAGE_SECONDS", 120))
        self.interval = self.seconds / 24
        # Sweeps are counted, not the clock, so that a computer's sleep uses up nothing.
        self.remaining: dict[str, float] = {}

    def start(self, settings: dict[str, Any]) -> None:
        """Set the server's pings, and sweep from now on."""
        from tornado.ioloop import PeriodicCallback  # Only the extra "course" installs it.

        settings["ws_ping_interval"] = 1000 * self.seconds / 12
        settings["ws_ping_timeout"] = 1000 * self.seconds / 4
        PeriodicCallback(self.sweep, 1000 * self.interval).start()

    async def sweep(self) -> None:
        """Count down for each page that is not connected, and end the kernels that reach zero."""
        before, self.remaining = self.remaining, {}
        for kernel in self.manager.list_kernels():
            name = kernel["id"]
            if kernel["connections"] > 0 and self._serves_a_page(name):
                self.remaining[name] = self.seconds / 2
            elif self._serves_a_page(name):
                self.remaining[name] = before.get(name, LOADING_SECONDS) - self.interval
        for name, seconds in self.remaining.items():
            if seconds <= 0 and name in self.manager:
                await self.manager.shutdown_kernel(name, now=True)

    def _serves_a_page(self, name: str) -> bool:
        launch = getattr(self.manager.get_kernel(name), "_launch_args", None) or {}
        return (launch.get("env") or {}).get("SERVER_SOFTWARE", "").startswith("voila/")


def _prepare_page(handler: Any, notebook: Any, cwd: str) -> None:
    # Reading this sets the cookie without which a closing page's request to shut down is refused.
    handler.xsrf_token  # noqa: B018
    if "icc_sweeper" not in handler.settings:
        handler.settings["icc_sweeper"] = sweeper = Sweeper(handler.kernel_manager)
        sweeper.start(handler.settings)
