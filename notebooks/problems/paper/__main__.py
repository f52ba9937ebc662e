"""Write the problem sheet, the exam and their keys, to print from a browser."""

import argparse
import re
from pathlib import Path

from .pages import pages
from .sets import LESSONS

NOTEBOOK = Path(__file__).parents[1] / "problems.ipynb"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m paper", description=__doc__)
    parser.add_argument("--seed", type=int, help="by default, SEED at the top of problems.ipynb")
    parser.add_argument(
        "--lessons",
        type=int,
        nargs="+",
        choices=LESSONS,
        help="only a sheet for these, and its key",
    )
    parser.add_argument("--out", type=Path, help="the folder, by default build/problems/seed-SEED")
    parser.add_argument("--overwrite", action="store_true", help="replace pages that differ")
    options = parser.parse_args(arguments)

    seed = options.seed
    if seed is None:
        line = re.search(
            r'"SEED *= *(\d+(?:_\d+)*) *(?:#|"|\\n)', NOTEBOOK.read_text(encoding="utf-8")
        )
        if not line:
            parser.error(f"{NOTEBOOK.name} has no line such as SEED = 1. Give --seed.")
        seed = int(line[1])
    folder = options.out or Path("build", "problems", f"seed-{seed}")
    made = {folder / name: text.encode() for name, text in pages(seed, options.lessons).items()}
    try:
        for path, content in made.items():
            if not options.overwrite and path.exists() and path.read_bytes() != content:
                parser.error(f"{path} holds another version. Give --overwrite, or another --out.")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in made.items():
            path.write_bytes(content)
            print(path)
    except OSError as error:
        parser.error(f"Cannot write to {folder}: {error.strerror}.")


if __name__ == "__main__":
    main()
