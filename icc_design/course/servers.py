"""JupyterLab and the studio, on this computer only and behind a token."""

import importlib.util
import tempfile
import threading
import webbrowser
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from traitlets.config import Config

from icc_design.course import lab, pages
from icc_design.course.materials import TOUR, notebooks
from icc_design.errors import InputError


def require(module: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise InputError(
            f"This command needs {module}, which is not installed. Install icc-design with its "
            'extra "course", or run: pip install jupyterlab voila'
        )


def _common(port: int | None, browser: bool) -> list[str]:
    return ([] if port is None else [f"--port={port}"]) + ([] if browser else ["--no-browser"])


def _config() -> Config:
    config = Config()
    pages.configure(config)
    return config


def serve_lab(folder: Path, *, port: int | None, browser: bool) -> None:
    """Serve `folder` in JupyterLab, opening at the tour, until interrupted."""
    from jupyterlab.labapp import LabApp

    config = _config()
    lab.configure(config)
    # `launch_instance` would drop the config.
    server = LabApp.initialize_server(
        [
            "--ip=127.0.0.1",
            "--allow-root",
            f"--ServerApp.root_dir={folder.resolve()}",
            f"--LabApp.default_url=/lab/tree/{TOUR}",
            *_common(port, browser),
        ],
        config=config,
    )
    # Jupyter prints dots in place of a token that it did not make, as one from JUPYTER_TOKEN.
    server.identity_provider.token_generated = True
    server.start()


def serve_studio(*, port: int | None, browser: bool) -> None:
    """Serve the studio as a page through Voila, until interrupted."""
    from voila.app import Voila  # type: ignore[import-untyped]

    class Studio(Voila):
        @property
        def display_url(self) -> str:
            # Voila's own has dots in place of a token that comes from JUPYTER_TOKEN.
            return f"{self.connection_url}?{urlencode({'token': self.identity_provider.token})}"

        def init_settings(self) -> dict[str, Any]:
            # Voila's own login page speaks of Jupyter, and loses the plan in a link.
            settings = super().init_settings()
            settings["jinja2_env"].loader.searchpath.insert(0, str(pages.LOGIN))
            return settings

        def launch_browser(self) -> None:
            # Voila's own leaves out the token. A private file keeps it off the command line.
            page = Path(tempfile.mkdtemp(dir=self.connection_dir)) / "studio.html"
            page.write_text(f'<meta http-equiv="refresh" content="0;url={self.display_url}">')
            threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()

    Studio.launch_instance(
        [
            str(notebooks() / "studio.ipynb"),
            "--Voila.ip=127.0.0.1",
            "--Voila.auto_token=True",
            *_common(port, browser),
        ],
        config=_config(),
    )
