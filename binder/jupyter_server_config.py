"""Serve the lessons and the studio as `icc-design lab` does.

These settings must be in a file of this name. In jupyter_lab_config.py, the limit on uploads
would be replaced by the `tornado_settings` that mybinder.org sets for the whole system.
"""

import runpy
from importlib.util import find_spec
from pathlib import Path

# Importing the package would take memory that the kernels need.
course = Path(find_spec("icc_design").origin).parent / "course"
for settings in ("pages.py", "lab.py"):
    runpy.run_path(str(course / settings))["configure"](get_config())  # noqa: F821
