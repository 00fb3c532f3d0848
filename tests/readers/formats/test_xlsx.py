import io
import re
import zipfile

import openpyxl
import pytest

from radiosim.topology import limits

LINKS = [["The links, by Ada"], [], [None, "Source", "Target"], [None, 1.0, "Paris, TX"], [None, "007", 1]]
MOTES = [["id", "x", "y"], ["a", 0, 0.5], ["b", 3, "4,5"]]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_sheet_is_a_table(read, edges_of):
    assert edges_of(read(workbook(links=LINKS), "unnamed")) == ["007-1", "1-Paris, TX"]
    assert edges_of(read(workbook(pasted=[["a,b"], ["b,c"]]), format="xlsx")) == ["a-b", "b-c"]
    assert edges_of(read(workbook(links=[["New York", "Rome"], ["Rome", "Oslo"]]))) == [
        "New York-Rome",
        "Oslo-Rome",
    ]


def test_the_options_choose_the_sheet(read):
    data = workbook(about=[["Measured in May"], ["by Ada and Bo"]], motes=MOTES, links=LINKS)
    assert read(data).notes[1] == "from the sheet 'links', of about, motes, links"
    assert read(data, radius=5).positions.tolist() == [[0, 0.5], [3, 4.5]]


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({}, "the workbook is empty"),
        (
            {"bad": [*LINKS, [None, "c"]], "good": LINKS},
            "line 6: in the sheet 'bad', the row does not name two",
        ),
        ({"links": [*LINKS, [None, "=B4", "=C5"]]}, "cell B6 has no stored value"),
    ],
)
def test_faults(refusal, sheets, expected):
    assert expected in refusal(workbook(**sheets))


def test_other_archives_and_limits(refusal, monkeypatch):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("edges.txt", "a b\n")
    assert "no .xlsx workbook" in refusal(file.getvalue())
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 50_000)
    assert "larger, once" in refusal(workbook(links=[["n" * 9000, "b"]] * 9))


def edited(data, part, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as target:
        assert old in source.read(part)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == part else source.read(name))
    return file.getvalue()


def test_only_formulas_that_are_read_need_a_value(read, refusal):
    sums = [["id", "x", "y", "twice"], ["a", 0, 0, "=2*B2"], ["b", 3, 4, "=2*B3"]]
    assert (
        read(workbook(about=[["=TODAY()"]], motes=sums, more=[*MOTES, ["c", "=1", 1]]), radius=5).edges == 1
    )
    data = workbook(motes=[*MOTES, ["c", "=B3+1", 1]])
    empty = re.search(rb"<v ?/>|<v></v>", zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet2.xml"))[
        0
    ]
    zero, four = (edited(data, "xl/worksheets/sheet2.xml", empty, b"<v>%d</v>" % value) for value in (0, 4))
    assert "line 4: in the sheet 'motes', the formula in cell B4" in refusal(zero, radius=5)
    assert read(four, radius=5).positions[2].tolist() == [4, 1]
    calculated = edited(zero, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
    assert read(calculated, radius=5).positions[2].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("heading", "style", "value"), [("pdr (%)", "0%", 0.9), ("pdr", "0%", 0.9), ("pdr %", '0"%"', 90)]
)
def test_percentages_and_hidden_rows(read, heading, style, value):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["from", "to", heading], ["a", "b", value], ["b", "c", "#N/A"]):
        book.active.append(row)
    book.active["C2"].number_format, book.active.row_dimensions[2].hidden = style, True
    book.save(file)
    net = read(file.getvalue())
    assert net.delivery_of(0, 1) == pytest.approx(0.9)
    assert "1 hidden row read too" in net.notes


@pytest.mark.parametrize("row", [["#N/A", "b"], ["b", "#REF!"], ["#DIV/0!", "b"]])
def test_an_error_value_is_no_node(refusal, row):
    rows = [["a", "b"], row, ["b", "c"], ["c", "a"]]
    assert "line 2" in refusal(workbook(links=rows))
    assert "spreadsheet's error value" in refusal("".join(f"{u},{v}\n" for u, v in [["from", "to"], *rows]))
