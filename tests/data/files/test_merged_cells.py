"""Merged cells and headers of two rows, read as a person reads them."""

import io
from pathlib import Path

import openpyxl
import pytest

import kleinbaum as kb

ROWS = [[n, 3 * n % 17 + 1, n % 2, 60 + n, 58 + n] for n in range(1, 13)]


def sheet(rows, merged=""):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged.split():
        book.active.merge_cells(cells)
    book.create_sheet("Notes", 0).merge_cells("B2:B9")
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def csv(rows):
    return io.StringIO("\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows))


def test_a_cell_merged_down_holds_for_each_of_its_rows():
    rows = [["My study"], [], ["arm", "time", "status", "site"], *(["x", *row[1:3], 7] for row in ROWS)]
    rows[3][0], rows[9][0], rows[9][3] = "drug", "placebo", None
    frame = kb.read(sheet(rows, "A1:D2 A4:A9 A10:A40 D4:D9 D10:D11"))
    assert frame["arm"].tolist() == ["drug"] * 6 + ["placebo"] * 6
    assert frame["site"].fillna(0).tolist() == [7] * 6 + [0, 0] + [7] * 4
    assert frame["time"].tolist() == [row[1] for row in ROWS]


def test_merged_cells_in_the_old_excel_format():
    frame = kb.read(Path(__file__).parent / "samples" / "merged.xls")
    assert frame.to_dict("list") == {"arm": list("aabb"), "weeks": [6, 7, 9, 4], "status": [1, 0, 1, 1]}


def test_what_a_csv_file_keeps_of_merged_cells_is_pointed_out():
    rows = [["arm", "time"], *([{1: "drug", 7: "placebo"}.get(row[0]), row[1]] for row in ROWS)]
    with pytest.warns(kb.DataWarning, match="'arm' .* is empty but for 'drug', 'placebo'"):
        assert kb.read(csv(rows))["arm"].count() == 2


@pytest.mark.parametrize("title", [[], [["My study"]], [["My study"], []]])
@pytest.mark.parametrize(
    ("upper", "lower", "merged", "names"),
    [
        ("id,Follow-up,,before,after", ",weeks,status,,", "A1:A2 B1:C1 D1:D2 E1:E2",
         "id,weeks,status,before,after"),
        (",Follow-up,,Weight,", "id,weeks,status,before,now", "B1:C1 D1:E1", "id,weeks,status,before,now"),
        ("id,Follow-up,,Age,", ",weeks,status,at entry,at exit", "A1:A2 B1:C1 D1:E1",
         "id,weeks,status,Age at entry,Age at exit"),
        (",Relapse,,Death,", "id,time,status,time,status", "B1:C1 D1:E1",
         "id,Relapse time,Relapse status,Death time,Death status"),
        ("id,Outcome,,Weight,Height", ",time,status,(kg),", "A1:A2 B1:C1 E1:E2",
         "id,time,status,Weight (kg),Height"),
    ],
)  # fmt: skip
def test_a_header_of_two_rows(title, upper, lower, merged, names):
    rows = [*title, *([cell or None for cell in row.split(",")] for row in (upper, lower)), *ROWS]
    merged = merged.translate({ord("1"): str(1 + len(title)), ord("2"): str(2 + len(title))})
    for file in (sheet(rows, merged), sheet(rows), csv(rows)):
        frame = kb.read(file)
        assert (",".join(frame.columns), frame.to_numpy().tolist()) == (names, ROWS)


def test_names_wrapped_over_two_rows_are_joined():
    rows = [["Treatment", "Survival", "Vital"], ["group", "time", "status"], *(["a", *r[1:3]] for r in ROWS)]
    assert list(kb.read(csv(rows))) == ["Treatment group", "Survival time", "Vital status"]


def test_a_first_row_of_data_is_not_taken_for_names():
    rows = [["name", "time", "status"], ["Ann", "?", "?"], *(["Bo", *row[1:3]] for row in ROWS)]
    assert kb.read(csv(rows))["name"].tolist() == ["Ann", *["Bo"] * 12]
