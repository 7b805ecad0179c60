"""The files come from odfpy, which shares no code with the reader."""

import numpy as np
import pandas
import pytest
from odf import office, style, table, text
from odf.opendocument import OpenDocumentSpreadsheet

from isofront import InputError
from isofront._tables import read_table


def cell(shown=None, **attributes):
    made = table.TableCell(**attributes)
    if shown is not None:
        made.addElement(text.P(text=shown))
    return made


def number(value, **attributes):
    return cell("rounded", **{"valuetype": "float", "value": value, **attributes})


def row(*cells, times=1):
    made = table.TableRow(numberrowsrepeated=times)
    for each in (*cells, cell(numbercolumnsrepeated=16_000)):
        made.addElement(each)
    return made


def saved(path, **sheets):
    document = OpenDocumentSpreadsheet()
    hidden = style.Style(name="hidden", family="table")
    hidden.addElement(style.TableProperties(display="false"))
    document.automaticstyles.addElement(hidden)
    for title, rows in sheets.items():
        sheet = table.Table(name=title, stylename=title)
        for each in (*rows, row(times=1_000_000)):
            sheet.addElement(each)
        document.spreadsheet.addElement(sheet)
    document.save(path / "a.ods")
    return path / "a.ods"


def test_a_frame_reads_as_pandas_wrote_it(tmp_path):
    columns = {"x": [0.1 + 0.2, 1e-300], "n": [7, 7], "on": [True, False], "note": ["é<", "1,5"]}
    pandas.DataFrame(columns).to_excel(tmp_path / "a.ods", index=False, engine="odf")
    read = read_table(tmp_path / "a.ods", ["x"])
    assert dict(zip(read.names, map(list, read.columns), strict=True)) == columns


def test_repeats_comments_and_hidden_sheets(tmp_path):
    def header():
        return row(cell(), cell("a"), cell("b"), cell("c (%)"), cell("note"))

    note = cell("two")
    note.firstChild.addElement(text.S(c=2))
    note.firstChild.addText("spaces")
    note.addElement(comment := office.Annotation())
    comment.addElement(text.P(text="ask Monday"))
    percentage = number(0.028, valuetype="percentage")
    data = row(cell(), number(1.5, numbercolumnsrepeated=2), percentage, note, times=2)
    path = saved(tmp_path, hidden=[header()], shown=[row(times=3), header(), data])
    read = read_table(path, ["a", "b"])
    assert [read.numbers(i).tolist() for i in range(3)] == [[1.5, 1.5], [1.5, 1.5], [2.8, 2.8]]
    assert (read.rows, read.columns[3][0]) == ([5, 6], "two  spaces")


@pytest.mark.parametrize("shown", ["#DIV/0!", "#WERT!", "Err:502"])
@pytest.mark.parametrize("kind", ["float", "percentage", "currency"])
def test_an_error_that_is_stored_as_zero_is_a_failure(tmp_path, shown, kind):
    cells = cell(shown, valuetype=kind, value=0), cell("#3", valuetype="float", value=3)
    path = saved(tmp_path, shown=[row(cell("a"), cell("b")), row(*cells)])
    read = read_table(path, ["a"])
    assert np.isnan(read.numbers(0, missing=True)) and read.numbers(1) == 3


@pytest.mark.parametrize(
    ("attributes", "times", "message"),
    [
        ({"shown": "3.5", "valuetype": "date", "datevalue": "2024-05-03"}, 1, "is not a number"),
        ({"formula": "of:=1+1"}, 1, "never computed"),
        ({"shown": "1", "numbercolumnsrepeated": 1_000}, 10**9, "more than 20,000,000 cells"),
        ({"shown": "1", "numbercolumnsrepeated": 10**12}, 1, "more than 20,000,000 cells"),
    ],
)
def test_refusals(tmp_path, attributes, times, message):
    path = saved(tmp_path, shown=[row(cell("a")), row(cell(**attributes), times=times)])
    with pytest.raises(InputError, match=message):
        read_table(path, ["a"]).numbers(0)
