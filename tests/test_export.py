import csv
import io
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icc_design import InputError
from icc_design.export import csv_text, protect_inputs, replacing, write_csv


def read(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-x", "@SUM(A1)", "\t1", "  =A1", "\uff1dA1"])
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_a_formula_in_a_cell_or_a_heading_becomes_text(text, dtype):
    table = pd.DataFrame({text: pd.Series([text], dtype=dtype)})
    assert read(csv_text(table)) == [[f"'{text}"]] * 2


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.text('a=-,"\r\n é', max_size=6), st.floats(allow_nan=False))
def test_cells_keep_their_place_and_numbers_every_digit(text, number):
    _, (back, digits) = read(csv_text(pd.DataFrame({"text": [text], "number": [number]})))
    assert back.removeprefix("'") == text.replace("\r\n", "\n")
    assert not back.lstrip().startswith(("=", "-"))
    assert float(digits) == number


def test_a_file_is_marked_as_utf8_and_never_replaced_unasked(tmp_path):
    path = write_csv(pd.DataFrame({"name": ["Zoë"]}), tmp_path / "marks.csv")
    with pytest.raises(InputError, match="already exists"):
        write_csv(pd.DataFrame({"other": [1]}), path)
    assert path.read_text("utf-8") == "\ufeffname\nZoë\n"
    write_csv(pd.DataFrame({"other": [1]}), path, overwrite=True)
    assert path.read_text("utf-8-sig") == "other\n1\n"
    with pytest.raises(InputError, match=r"ends in \.csv"):
        write_csv(pd.DataFrame({"other": [1]}), tmp_path / "marks.xlsx")
    with pytest.raises(InputError, match="Cannot write the table"):
        write_csv(pd.DataFrame({"other": [1]}), tmp_path / "absent" / "marks.csv")


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("before", [None, "good\n"])
def test_a_write_that_fails_part_way_changes_nothing(tmp_path, monkeypatch, failure, before):
    path = tmp_path / "marks.csv"
    if before:
        path.write_text(before)

    def half(self, content, **_):
        self.write_bytes(content[:2].encode())
        raise failure

    monkeypatch.setattr(Path, "write_text", half)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_csv(pd.DataFrame({"other": [1]}), path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ([before] if before else [])


def test_replacing_follows_a_link_and_keeps_the_permissions(tmp_path):
    private, link = tmp_path / "marks.csv", tmp_path / "link.csv"
    private.touch(0o600)
    link.symlink_to(private)
    with replacing(link) as draft:
        draft.write_text("new")
    assert link.is_symlink()
    assert (private.read_text(), private.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize("name", ["data.csv", "sub/../data.csv", "~/data.csv", "soft", "hard"])
def test_an_input_is_known_under_any_spelling(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    data = tmp_path / "data.csv"
    data.touch()
    Path("sub").mkdir()
    Path("soft").symlink_to(data)
    Path("hard").hardlink_to(data)
    protect_inputs("sub/data.csv", [data])
    with pytest.raises(InputError, match="never written over"):
        protect_inputs(name, ["absent.csv", data])
