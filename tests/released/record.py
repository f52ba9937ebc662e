"""Record a release in a new folder here, named after its version.

Install a checkout of the release, with its extras, and run this file with that Python:

    python tests/released/record.py CHECKOUT

Each test file says what it holds, and has a `record` that describes it. The tests read every
release's folder. If one fails, mend the code: a record changes only where its result was wrong.
"""

import importlib
import json
import sys
from pathlib import Path

import icc_design as icc


def main(checkout):
    if not Path(icc.__file__).is_relative_to(checkout):
        sys.exit(f"This Python does not import the package from {checkout}.")
    folder = Path(__file__).resolve().with_name(icc.__version__)
    folder.mkdir()
    for name in ("interface", "notebooks", "numbers", "studio_links"):
        content = importlib.import_module(f"test_{name}").record(checkout)
        text = json.dumps(content, indent=0, ensure_ascii=False)
        (folder / f"{name}.json").write_text(text + "\n", encoding="utf-8")
    importlib.import_module("test_course_folder").record(folder / "course.zip")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
