import io
import json
import pickle
import re
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

from isofront import Binary, Choice, Integer, Real
from isofront._errors import InputError
from isofront._limits import MAX_TABLE_BYTES
from isofront._problem import designs
from isofront._tables import read_table, read_toml, write_table

FIXTURES = Path(__file__).parents[1] / "fixtures"
FORMATS = ["csv", "tsv", "xlsx", "json", "mat"]
TWO = {"x1": Real(-9e3, 9e3), "x2": Real(-9e3, 9e3)}
X = [[0.5, -1.25], [1234.5, 3.0]]
F = [[1.0, 2.5], [0.001, 4.0]]
CLEAN = "x1,x2,f1,f2\n0.5,-1.25,1,2.5\n1234.5,3,0.001,4\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FRAME = pandas.DataFrame(np.hstack([X, F]), columns=["x1", "x2", "f1", "f2"])
HOSTILE = ["<script>", "=1+1", "a_b%", "; rm x", "'=x", "-a", "@b", " c ", 'd"e', "f,g", "h\r\ni"]
HOSTILE += ["#j", "_x000D_", "\x07", "é中", "007", "TRUE", "#N/A", "\t=k", "a;=1+1"]


@pytest.fixture
def file(tmp_path):
    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return write


def read_designs(path, variables, objectives=()):
    """Return a file's designs and results as two matrices."""
    columns = list(designs.read_designs(path, variables, objectives).values())
    n, m = len(variables), len(objectives)
    return np.array(columns[:n]).T, np.array(columns[n : n + m]).T


def read(path):
    return [part.tolist() for part in read_designs(path, TWO, ["f1", "f2"])]


SAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "decimal comma": GERMAN,
    "decimal comma, no header": GERMAN.partition("\n")[2],
    "decimal comma in quotes": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "grouped": CLEAN.replace("1234.5", '"1,234.5"'),
    "grouped in German": GERMAN.replace("1234,5", "1.234,5"),
    "separator line": "sep=;\n" + GERMAN,
    "title and gaps": "Run of 3 May, 2024\n\n" + CLEAN.replace("\n", ",,\n,,,\n"),
    "header's case": CLEAN.replace("x1,x2", " X1 , x_2 "),
    "units": CLEAN.replace("x1,x2", "x1 (mm),x2 [kg]"),
    "from zero": CLEAN.replace("x1,x2,f1,f2", "x0,x1,f0,f1"),
    "reordered": "f2,note,x2,x1,f1\n2.5,a,-1.25,0.5,1\n4,,3,1234.5,1e-3\n",
    "numpy": "# " + CLEAN.replace(",", " "),
    "aligned, Fortran": "  0.5   -1.25  1  2.5\n  1.2345D+03  3  1d-3  4\n",
    "comment": CLEAN.replace("\n1234", "\n# checked\n1234"),
    "joined": CLEAN.replace("\n1234", "\nx1,x2,f1,f2\n1234"),
    "row of units": CLEAN.replace("f2\n", "f2\nmm,[-],,kg/m³\n"),
    "row of no units": CLEAN.replace("f2\n", "f2\n-,-,,-\n"),
    "row of units in cp1252": GERMAN.replace("f2\n", "f2\n°C;µm;€;widgets\n").encode("cp1252"),
    "units with no space": CLEAN.replace("x1,x2", "x1(mm),x2[kg]"),
    "units in cells": "x1,x2 (kg),f1,f2\n0.5 mm,-1.25kg,$1,2.5\n1234.5 mm,3,$0.001,4\n",
    "percentages": "x1;x2;f1;f2 (%)\n0,5;-1,25;1;2,5 %\n1234,5;3;0,001;4\n",
    "records": json.dumps(FRAME.to_dict("records")),
    "a record a line": FRAME.to_json(orient="records", lines=True),
    **{f"pandas {form}": FRAME.to_json(orient=form) for form in ("columns", "split", "table")},
    "minus sign": CLEAN.replace("-", "−"),
    "bare pandas with its index": pandas.DataFrame(np.hstack([X, F])).to_csv(),
}


@pytest.mark.parametrize("form", SAVED)
def test_text_reads_as_people_save_it(file, form):
    assert read(file(SAVED[form])) == [X, F]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("f2\n", "f2\nTYPE,DATA,DATA,DATA\n"), "1 further heading row.*: row 2"),
        (CLEAN.replace("f2\n", "f2\nmm,mm,kg,kg\nin,in,out,out\nreal,real,,\n"), "heading row"),
        (CLEAN + "1,1,PENDING,PENDING\n2,2,3, pending\n", "2 rows with results pending"),
    ],
)
def test_rows_that_hold_no_result_are_passed_over_and_counted(file, content, message):
    with pytest.warns(UserWarning, match=message):
        assert read(file(content)) == [X, F]


@pytest.mark.parametrize("error", ["#DIV/0!", "#¡VALOR!", "#NV", "#ЧИСЛО!", "#SPILL!", "Err:502"])
def test_a_formula_that_failed_is_a_failure_in_any_language(file, error):
    assert np.isnan(read(file(CLEAN.replace("0.001", error)))[1][1][0])


def test_a_counting_row_is_left_out_only_with_a_warning(file):
    with pytest.warns(UserWarning, match="header that pandas writes"):
        assert read(file(pandas.DataFrame(np.hstack([X, F])).to_csv(index=False))) == [X, F]
    assert read(file("0,1,2,3\n4,5,6,7\n"))[0] == [[0, 1], [4, 5]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x1,x2\n\n1,2\n1e5,2\n", "row 4, column 'x1': '1e5' is outside -9000 to 9000"),
        ("", "is empty"),
        ("x1,x2,f1,f2\n1,2,3,\n", "none for 'f2'"),
        ("x1,x2\n", "no rows"),
        ("x1,y\n1,2\n", "1 of the columns x1, ...; expected 2"),
        ("a,b\n1,2\n", "no column 'x1'; its columns are 'a', 'b'"),
        ("x1,x2,x3\n1,2,3\n", "3 of the columns x1, ...; expected 2"),
        ("x1,x2,x2\n1,2,3\n", "2 columns named"),
        ("1,2,3\n4,5,6\n", "no header and 3 columns"),
        ("1,oops\n4,5\n", "row 1, column 'x2': 'oops' is not a number"),
        ("x1,x2\n\n1,10²\n", "row 3, column 'x2': '10²' is not a number"),
        ("x1,x2\n1,\n", "an empty cell is not a finite number"),
        ("x1,x2\n1,1_0\n", "not a number"),
        ("x1,x2\n0,5,1,5\n", "row 2 has 4 cells but the header has 2"),
        ("x1;x2\n1,234;2\n", "may mean 1.234 or 1234"),
        ("x1;x2\n1.234;2\n", "may mean 1.234 or 1234"),
        ("x1;x2\n1.234;2,5\n", "may mean 1.234 or 1234"),
        ('x1,x2\n1,"2\n3,4\n', "row 2: a quote"),
        ("x1,x2\noops,3\n4,5\n", "'oops' is not a number"),
        ("x1,x2\n4,5\noops,wrong\n", "'oops' is not a number"),
        ("x1,x2\n1,2 kg\n3,400 g\n", "'400 g' is not in kg"),
        ("x1,x2\n1,2.8%\n3,0.031\n", "'0.031' is not in %"),
        ("x1,x2\n,mm\n1,2 cm\n", "'2 cm' is not in mm"),
        ("x1,x2\n1,3 May\n", "not a number"),
        ("run,x1,x2\na,1,2\nb,3,4\nTotal,4,6\n", "row 4 holds totals"),
        ('{"x1": [1], "x2": [2], "x1": [3]}', "'x1' twice"),
        (pickle.dumps([1.0]), "pickle"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\x93NUMPY\x01", "damaged"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        read(file(content))


@pytest.mark.parametrize(("encoding", "name"), [("cp1252", "Höhe"), ("cp1251", "длина")])
def test_a_code_page_is_known_by_the_names_it_spells(file, encoding, name):
    path = file(f"{name};f1\n1,5;2\n".encode(encoding))
    assert read_designs(path, {name: Real(0, 9)})[0].tolist() == [[1.5]]


def test_a_first_row_of_choices_is_not_taken_for_units(file):
    found, _ = read_designs(file("bolt\nM\n6\n"), {"bolt": Choice(["M", 6])})
    assert found.tolist() == [["M"], [6]]


def test_percentages_are_settled_by_the_bounds_or_the_heading_or_warned_of(file, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["a", "b (%)"])
    book.active.append([0.028, 0.028])
    for cell in book.active[2]:
        cell.number_format = "0.0%"
    book.save(tmp_path / "a.xlsx")
    for path, plain in ((file("a,b (%)\n2.8%,2.8%\n"), 2.8), (tmp_path / "a.xlsx", 0.028)):
        table = read_table(path, ["a"])
        assert table.numbers(0, within=(0, 1)) == 0.028
        assert table.numbers(0, within=(1, 100)) == table.numbers(1) == 2.8
        with pytest.warns(UserWarning, match=f"2.8% is read as {plain};"):
            assert table.numbers(0) == plain


def test_names_that_differ_only_in_case_stay_apart(file):
    variables = {"t": Real(0, 9), "T": Real(0, 9)}
    assert read_designs(file("T,t\n1,2\n"), variables)[0].tolist() == [[2, 1]]
    with pytest.raises(InputError, match="no column 't'"):
        read_designs(file("T,b\n1,2\n"), variables)


def test_discrete_values_as_a_spreadsheet_retypes_them(file):
    variables = {"on": Binary(), "n": Integer(0, 9), "m": Choice(["Oak", 2.5, 10])}
    path = file("on;n;m\nTRUE;2,0; oak\nno;3;2,50\n1;4;10,0\n")
    assert read_designs(path, variables)[0].tolist() == [[1, 2, "Oak"], [0, 3, 2.5], [1, 4, 10]]
    with pytest.raises(InputError, match="'Ash' is not one of 'Oak'"):
        read_designs(file("on,n,m\n1,2,Ash\n"), variables)
    with pytest.raises(InputError, match="not a whole number"):
        read_designs(file("on,n,m\n1,2.5,Oak\n"), variables)


def test_a_workbook_gives_the_sheet_with_the_columns(workbook):
    rows = [["Trial"], [], [None, "x1", "x2", "f1", "f2"]]
    rows += [[None, *x, *f] for x, f in zip(X, F, strict=True)]
    assert read(workbook(notes=[["read me", 1]], data=rows)) == [X, F]
    with pytest.raises(InputError, match=r"several sheets .*'May', 'June'"):
        read(workbook(May=rows, June=rows))


def test_an_uncomputed_formula_is_not_taken_for_a_gap(workbook):
    with pytest.raises(InputError, match="never computed"):
        read(workbook(data=[["x1", "x2", "f1", "f2"], [1, 2, "=A2+B2", 4]]))


def test_a_computed_formula_gives_its_value(workbook, tmp_path):
    path = workbook(data=[["x1", "x2", "f1", "f2"], [1, 2, "=A2+B2", 4], ['=""']])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "excel.xlsx", "w") as new:
        for name in old.namelist():
            xml = re.sub(rb"B2</f><v ?/>", b"B2</f><v>3</v>", old.read(name))
            new.writestr(name, xml.replace(b'r="A3"', b'r="A3" t="str"'))
    assert read(tmp_path / "excel.xlsx") == [[[1, 2]], [[3, 4]]]


def test_matlab_and_numpy_files(tmp_path):
    both = np.hstack([X, F])
    named = dict(zip(["x1", "x2", "f1", "f2"], both.T, strict=True))
    for content in (
        {"X": X, "F": F},
        {"PS": X, "PF": F},
        {"out": both, "n": 2},
        named,
        {"run": named},
        {"run": {"X": X, "F": F}, "lb": [-9, -9], "x": [1, 1]},
        {"out": {"best": named}, "lb": [-9, -9], "weights": [1, 2, 3]},
        {"out": both, "lb": [-9, -9], "ub": [9, 9]},
        {"x": X, "fval": F, "exitflag": 1},
        {"population": X, "scores": F},
    ):
        savemat(tmp_path / "a.mat", content)
        assert read(tmp_path / "a.mat") == [X, F]
    for array in (both, np.rec.fromarrays(both.T, names=list(named))):
        np.save(tmp_path / "a.npy", array)
        assert read(tmp_path / "a.npy") == [X, F]
    for arrays in ({"X": X, "F": F}, {"arr_0": both}, named):
        np.savez_compressed(tmp_path / "a.npz", **arrays)
        assert read(tmp_path / "a.npz") == [X, F]
    savemat(tmp_path / "a.mat", {"one": X, "other": F})
    with pytest.raises(InputError, match="holds one, other"):
        read(tmp_path / "a.mat")
    savemat(tmp_path / "a.mat", {"may": {"X": X, "F": F}, "june": {"X": X, "F": F}})
    with pytest.raises(InputError, match="a table in each of may, june"):
        read(tmp_path / "a.mat")
    savemat(tmp_path / "a.mat", {"X": X, "costs": F})
    with pytest.warns(UserWarning, match="if costs holds their results"):
        assert read(tmp_path / "a.mat")[0] == X


def matlab_string(name, compressed):
    """Return a variable of class `string` as MATLAB writes it: a reference into a store."""

    def element(kind, data):
        if len(data) <= 4:
            return struct.pack("<2H4s", kind, len(data), data)
        return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)

    def matrix(class_, *parts):
        return element(14, element(6, struct.pack("<2I", class_, 0)) + b"".join(parts))

    def numbers(class_, kind, count, data):
        return matrix(
            class_,
            element(5, struct.pack("<2i", count, 1)),
            bytes([1, *[0] * 7]),
            element(kind, data),
        )

    reference = numbers(13, 6, 6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    variable = matrix(17, *(element(1, text) for text in (name, b"MCOS", b"string")), reference)
    parts = [variable, numbers(9, 2, 16, bytes(16))]
    packed = (struct.pack("<2I", 15, len(part)) + part for part in map(zlib.compress, parts))
    return b"".join(packed if compressed else parts)


@pytest.mark.parametrize("compressed", [False, True])
def test_what_else_a_matlab_file_holds_is_passed_over(file, compressed):
    def saved(variables, string):
        savemat(stream := io.BytesIO(), variables, do_compression=compressed)
        return file(stream.getvalue() + matlab_string(string, compressed), "a.mat")

    others = {"note": "text", "options": {"X": [[9, 9]]}, "mesh": scipy.sparse.eye(3).tocsc()}
    for variables in ({"X": X, "F": F}, {"out": np.hstack([X, F])}):
        path = saved(variables | others, b"title")
        assert "string" in repr(loadmat(path))  # SciPy takes it for a MATLAB string too.
        assert read(path) == [X, F]
    assert read(saved({"X": X, "F": F, "x": [[9, 9]]}, b"f")) == [X, F]
    with pytest.raises(InputError, match=r"F cannot be read.*cellstr"):
        read(saved({"X": X}, b"F"))
    with pytest.raises(InputError, match="damaged"):
        read(file(saved({"X": X}, b"title").read_bytes()[:-30], "a.mat"))


def test_a_pickle_inside_npy_is_never_run(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    np.save(tmp_path / "a.npy", np.array([Trap()]))
    with pytest.raises(InputError, match="pickled"):
        read_table(tmp_path / "a.npy")
    assert not (tmp_path / "ran").exists()


def test_size_limits(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as sparse:
        sparse.truncate(MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 256 MiB"):
        read_table(tmp_path / "big.csv")
    monkeypatch.setattr("isofront._tables.read.MAX_TABLE_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2**21)
    with pytest.raises(InputError, match="unpacked, is larger"):
        read_table(tmp_path / "big.xlsx")


@pytest.mark.parametrize(
    ("start", "row", "times"),
    [
        ("", "1,2,3,4\n", 5_000_001),
        ("", " 1 2 3 4\r\n", 5_000_001),
        ('5" pipe\n', "1;2;3;4\n", 5_100_000),
        ("1," * 5_000 + "\n", "1\n", 5_000),  # Short rows are filled up to the longest.
        ('{"a": [', "1,", 20_000_001),
    ],
    ids=["commas", "spaces", "a lone quote", "ragged", "json"],
)
def test_too_many_cells_are_refused(file, start, row, times):
    with pytest.raises(InputError, match="more than 20,000,000 cells"):
        read_table(file(start + row * times))


def test_padding_and_quoted_separators_are_not_cells(file, monkeypatch):
    monkeypatch.setattr("isofront._tables.disk.MAX_TABLE_CELLS", 4)
    for text in ('a,b\r\n1,"x,y,\nz"\r\n', "   a    b  \n   1    2  \n"):
        assert read_table(file(text), ["a"]).numbers(0) == 1


@pytest.mark.parametrize("suffix", FORMATS)
@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=5))
def test_numbers_read_back_exactly(tmp_path_factory, suffix, values):
    path = tmp_path_factory.getbasetemp() / f"numbers.{suffix}"
    values = [*values, 0.1 + 0.2, 1.234, np.nan]
    write_table({"a": np.array(values), "b": np.arange(len(values))}, path)
    np.testing.assert_array_equal(read_table(path).numbers(0, missing=True), values)


@pytest.mark.parametrize("suffix", FORMATS)
def test_hostile_names_and_values_read_back(tmp_path, suffix):
    options = [*HOSTILE, 7, 0.25, (1, 2)]
    write_table(dict.fromkeys(HOSTILE, options), tmp_path / f"a.{suffix}")
    found, _ = read_designs(tmp_path / f"a.{suffix}", dict.fromkeys(HOSTILE, Choice(options)))
    assert found.T.tolist() == [options] * len(HOSTILE)


def test_other_programs_see_text_and_every_digit(tmp_path):
    columns = {"=1+1": ["=2+2", "@a"], "x": np.array([-0.1 - 0.2, 1 / 3])}
    for suffix in FORMATS:
        write_table(columns, tmp_path / f"a.{suffix}")
    digits = ["-0.30000000000000004", "0.3333333333333333"]
    frame = pandas.read_csv(tmp_path / "a.csv", dtype=str)
    assert frame.to_dict("list") == {"'=1+1": ["'=2+2", "'@a"], "x": digits}
    text, numbers = openpyxl.load_workbook(tmp_path / "a.xlsx").active.columns
    assert [(c.data_type, c.value) for c in text] == [("s", "=1+1"), ("s", "=2+2"), ("s", "@a")]
    assert [cell.value for cell in numbers[1:]] == [-0.1 - 0.2, 1 / 3]
    assert json.loads((tmp_path / "a.json").read_text())["columns"]["x"] == [-0.1 - 0.2, 1 / 3]
    assert loadmat(tmp_path / "a.mat")["columns"][1, 0].ravel().tolist() == [-0.1 - 0.2, 1 / 3]


def test_a_failed_write_leaves_the_old_file(file, monkeypatch):
    def full(_, draft):
        draft.write_text("half")
        raise OSError(28, "No space left on device")

    path = file(CLEAN)
    monkeypatch.setattr("isofront._tables.write.write_delimited", full)
    with pytest.raises(InputError, match="No space left"):
        write_table({"a": [1]}, path)
    assert (path.read_text(), list(path.parent.iterdir())) == (CLEAN, [path])


@pytest.mark.parametrize("suffix", ["csv", "json", "mat"])
def test_version_1_exports_still_read(suffix):
    variables = {"wood": Choice(["oak", "=ash"]), "depth": Real(0, 1)}
    found, results = read_designs(FIXTURES / f"export-v1.{suffix}", variables, ["cost", "sag"])
    assert (found.tolist(), results.tolist()) == ([["oak", 0.1], ["=ash", 0.7]], [[1, 4], [3, 2]])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_toml_in_any_usual_encoding(file, encoding):
    assert read_toml(file("# größe\r\na = 1\r\n".encode(encoding))) == {"a": 1}


def test_toml_in_a_western_code_page_is_read_with_a_warning(file):
    with pytest.warns(UserWarning, match="Windows-1252; if 'Größe' is wrong"):
        assert read_toml(file('"Größe" = "5 €"'.encode("cp1252"))) == {"Größe": "5 €"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('a = "длина"'.encode("cp1251"), "save it as UTF-8"),
        ("Höhe = 1", "name with accents or spaces in quotes"),
        ("a = “b”", "straight quotes"),
        ("a = 0,5", r"line 1.*1234\.5"),
        ("a = True", "lower case"),
        (r'a = "C:\Users"', "single quotes"),
    ],
)
def test_toml_mistakes_name_their_cure(file, content, message):
    with pytest.raises(InputError, match=message):
        read_toml(file(content))
