import math

import numpy as np
import openpyxl
import pytest

from cilia_core import InputError
from cilia_core._support import delimited
from cilia_core._support.delimited import open_table, split_label

TEXT = "Größe (µm),b,c\n1.5,-2,0.001\n1234.25,,7\n"
VALUES = [[1.5, -2, 0.001], [1234.25, math.nan, 7]]


def read(path):
    table = open_table(path)
    header, first = [row for row in table.rows() if len(row.cells) > 2][:2]
    return header.cells, table.numbers(first.line, 3, range(3))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text,
        lambda text: text.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        lambda text: text.replace(",", "\t").replace("\n", "\r"),
        lambda text: "A title, with a comma\n\n" + text.replace("\n", "\r\n\r\n") + "The end\n",
        lambda text: text.replace(",,", ",#N/A,").replace(",", " , "),
    ],
)
def test_every_spelling_gives_the_same_table(tmp_path, encoding, respell):
    (tmp_path / "t.csv").write_bytes(respell(TEXT).encode(encoding))
    header, numbers = read(tmp_path / "t.csv")
    assert header == ["Größe (µm)", "b", "c"]
    np.testing.assert_array_equal(numbers, VALUES)


def test_a_workbook_is_read_like_text(tmp_path):
    book = openpyxl.Workbook()
    for row in (["a", "b", "c"], [1.5, -2, "0,001"], [1234.25, None, 7]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    np.testing.assert_array_equal(read(tmp_path / "t.xlsx")[1], VALUES)


@pytest.mark.parametrize(("other", "value"), [("0,5", 39.961), ("1,234.5", 39961)])
def test_a_workbook_s_other_text_tells_what_a_comma_means(tmp_path, other, value):
    book = openpyxl.Workbook()
    for row in (["a", "b", "c"], ["39,961", 39.961, other]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert list(read(tmp_path / "t.xlsx")[1][0, :2]) == [value, 39.961]


def test_odd_lines_deep_in_a_long_file_are_skipped_or_named(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 20_000)
    lines = ["a,b,c", *(f"{i},{i},{i}" for i in range(5000)), "Mean,7,7"]
    lines[3000:3000] = ["a,b,c", "# paused"]
    (tmp_path / "t.csv").write_text("\n".join(lines))
    np.testing.assert_array_equal(read(tmp_path / "t.csv")[1].T, [np.arange(5000)] * 3)
    lines[4321] = "1,?!,3"
    (tmp_path / "t.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 4322 "):
        read(tmp_path / "t.csv")


def test_semicolons_in_a_remark_do_not_become_the_delimiter(tmp_path):
    (tmp_path / "t.csv").write_text('a,b,c\n74%,2.5,"one; two; three"\n')
    table = open_table(tmp_path / "t.csv")
    line, cells = list(table.rows())[1]
    assert (table.number(cells[0], line), cells[2]) == (0.74, "one; two; three")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a,b,c\n1,2,3\n\n4,five,6\n", "line 4 .* 'five'"),
        (b"a,b,c\n1,2,3\n4,5,5,6\n", "line 3 .* more than the 3 cells"),
        (b"", "empty"),
        (bytes(range(256)), "neither text"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, content, message):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "t.csv")


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "t.csv").open("wb") as file:
        file.truncate(int(delimited.MAX_BYTES) + 1)
    with pytest.raises(InputError, match="limit of 1 GB"):
        open_table(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("label", "parts"),
    [("X (µm)", ("x", "um")), (" Quality Factor ", ("quality_factor", "")), ("t/ms", ("t", "ms"))],
)
def test_a_label_is_split_into_name_and_unit(label, parts):
    assert split_label(label) == parts
