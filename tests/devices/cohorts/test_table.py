import csv

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vagal.devices.cohorts.cells import as_text
from vagal.devices.cohorts.folder import as_spelt_on_disk, files_of, recordings_in
from vagal.devices.cohorts.table import read_table
from vagal.devices.errors import SourceError

PLAIN = "file,subject,age\nzoë.txt,0002,41.5\nb.txt,0010,\n"
SEMICOLONS = "File;Subject;AGE\r\nzoë.txt;0002;41,5\r\nb.txt;0010;\r\n"
SAVED = {
    "plain": PLAIN.encode(),
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16 tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "western semicolons": SEMICOLONS.encode("cp1252"),
    "old mac": PLAIN.replace("\n", "\r").encode(),
    "stated separator": f"sep=;\n{SEMICOLONS}".encode(),
    "title": f"Our clinic, spring;;\n;;\n{SEMICOLONS};;\n".encode(),
    "comment": f"# exported, by hand\n\n{PLAIN}".encode(),
    "quoted": '"file", "subject", "age"\n"zoë.txt", "0002", "41,5"\n"b.txt", "0010", "NA"'.encode(),
    "padded": ',file ,subject,age,,\n, zoë.txt,0002,41.5,,\n,b.txt,="0010",#N/A,,\n'.encode(),
    "totals": f"{PLAIN},Mean,41.5\nTotal,,41.5\n".encode(),
    "numpy": f"# {PLAIN}".encode(),
    "joined": PLAIN.replace("b.txt", "file,subject,age\nb.txt").encode(),
}


def table_of(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path)


def assert_is_the_cohort(table):
    assert table.columns == ("file", "subject", "age")
    assert table.text("file") == ["zoë.txt", "b.txt"]
    assert table.text("Subject") == ["0002", "0010"]
    np.testing.assert_array_equal(table.numbers("age"), [41.5, np.nan])


@pytest.mark.parametrize("how", SAVED)
def test_however_it_was_saved(tmp_path, how):
    assert_is_the_cohort(table_of(tmp_path, SAVED[how]))


def test_a_workbook_with_ids_that_only_look_padded(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet()
    for row in (["Cohort"], ["File", "subject", "age"], ["zoë.txt", 2, 41.5], ["b.txt", "0010"]):
        sheet.append(row)
    sheet["B3"].number_format = "0000"
    book.save(tmp_path / "cohort.xlsx")
    assert_is_the_cohort(read_table(tmp_path / "cohort.xlsx"))


def test_one_column_is_not_split_at_a_comma(tmp_path):
    assert table_of(tmp_path, "file\nDoe, J.txt\nb.txt\n").text("file") == ["Doe, J.txt", "b.txt"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("id,x\na,1.021\nb,987\n", [1.021, 987]),
        ('id,x\na,"1,021.5"\nb,987.5\n', [1021.5, 987.5]),
        ("id;x\na;1.021,5\nb;-987,5\n", [1021.5, -987.5]),
        ("id;x;y\na;1.021;0,5\nb;2.345;0,25\n", [1021, 2345]),
        ("id;x;y\na;1.021;0.5\nb;987;0.25\n", [1.021, 987]),
        ('id,x,y\na,"1,021",0.5\nb,"2,345",0.25\n', [1021, 2345]),
        ("id;x;day\na;1,021;01.02.2020\nb;2,345;03.04.2021\n", [1.021, 2.345]),
        ("id,x\na,12.5%\nb,7 %\n", [12.5, 7]),
    ],
)
def test_numbers(tmp_path, content, expected):
    assert table_of(tmp_path, content).numbers("x").tolist() == expected


def test_numbers_are_respelt_only_where_they_must_be(tmp_path):
    table = table_of(tmp_path, "id;x;y\n01;1,021;1,5 a day\n02;0,5;2\n")
    assert [table.plain_text(name) for name in table.columns] == [
        ["01", "02"],
        ["1.021", "0.5"],
        ["1,5 a day", "2"],
    ]


def test_a_bad_cell_is_named(tmp_path):
    table = table_of(tmp_path, "id,x\na,1\n\nb,2\nc,3O\n")
    assert table.is_numeric("x")
    assert not table.is_numeric("id")
    with pytest.raises(SourceError, match="row 5, column x: '3O' is not a number"):
        table.numbers("x")


def test_a_column_in_two_units_is_refused(tmp_path):
    with pytest.raises(SourceError, match=r"row 4.*'0\.8 s'"):
        table_of(tmp_path, "id,x\na,800 ms\nb,810 ms\nc,0.8 s\n").numbers("x")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("file,age\n", "at least one row"),
        ("file,Age,age\na,1,2\n", "2 columns are called 'age'"),
        ("file,age\na,41,5\nb,3\n", "row 2 has 3 cells"),
        ('file,age\n"a,1\nb,2\nc,3\n', "never closed"),
        (bytes(range(256)) * 9, "not a table"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(SourceError, match=cause):
        table_of(tmp_path, content)


@given(st.text("=+-@'\",;a1 ", min_size=1, max_size=8).map(str.strip).filter(bool))
def test_text_is_written_inert_and_read_back_whole(tmp_path_factory, text):
    cell = as_text(text)
    assert cell[0] not in "=+-@" or cell[1:].replace(",", "").isdecimal()
    assert not any(part.lstrip(' "').startswith(tuple("=+-@")) for part in cell.split(";")[1:])
    path = tmp_path_factory.getbasetemp() / "round.csv"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([["id", "x"], ["a", cell], ["b", "c"]])
    assert read_table(path).text("x") == [text, "c"]


def test_a_folder_counts_each_recording_once(tmp_path):
    (tmp_path / "ill").mkdir()
    for name in ("a.txt", "100.atr", "signals.dat", ".DS_Store", "README.txt", "ill/b.txt"):
        (tmp_path / name).write_text("800\n")
    (tmp_path / "100.hea").write_text("100 1 360\nsignals.dat 16 200\n")
    (tmp_path / "earlier.csv").write_text(PLAIN)
    assert list(recordings_in(tmp_path)) == [
        tmp_path / n for n in ("100.hea", "a.txt", "ill/b.txt")
    ]
    assert {tmp_path / "signals.dat", tmp_path / "100.atr"} < set(files_of(tmp_path / "100"))


def test_a_name_is_found_in_another_case_or_unicode_form(tmp_path):
    (tmp_path / "Data").mkdir()
    (on_disk := tmp_path / "Data" / "Zoe\u0308.TXT").touch()
    assert as_spelt_on_disk(tmp_path / "data" / "zoë.txt").samefile(on_disk)
    assert not as_spelt_on_disk(tmp_path / "data" / "zoe.txt").exists()
