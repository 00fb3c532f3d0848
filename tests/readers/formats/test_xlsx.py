import io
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
