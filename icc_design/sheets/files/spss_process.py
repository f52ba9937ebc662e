"""A script that reads one SPSS file, since a damaged one can crash the process that parses it.

A pickled request comes on the standard input. The answer, or the text of an error, is pickled to
the standard output. The script imports nothing of the package, so that it starts quickly.
"""

import io
import pickle
import sys
from typing import Any


def read(content: bytes, encoding: str | None, limits: tuple[int, int, int]) -> dict[str, Any]:
    """The file's shape and labels, and its data if the limits on rows, cells and bytes allow."""
    import pyreadstat

    options: Any = {"encoding": encoding, "output_format": "dict"}
    _, about = pyreadstat.read_sav(
        io.BytesIO(content), metadataonly=True, user_missing=True, **options
    )
    rows, columns = max(about.number_rows or 0, 0), about.number_columns or 1
    width = max(sum(about.variable_storage_width.values()), 1)
    most = min(limits[0], limits[1] // columns, limits[2] // width)
    data: Any = {}
    if rows <= most:
        # A file need not count its rows. One more than the limit shows that it is too long.
        data, _ = pyreadstat.read_sav(io.BytesIO(content), row_limit=rows or most + 1, **options)
    return {
        "data": data,
        "rows": max([rows, *map(len, data.values())]),
        "columns": columns,
        "width": width,
        "labels": about.variable_value_labels,
        "missing": list(about.missing_ranges),
    }


if __name__ == "__main__":
    try:
        answer: object = read(*pickle.load(sys.stdin.buffer))
    except Exception as error:
        answer = str(error)
    pickle.dump(answer, sys.stdout.buffer)
