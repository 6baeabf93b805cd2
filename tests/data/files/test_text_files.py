import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kleinbaum as kb
from kleinbaum.data.files import reading

CLEAN = """id,name,weeks,status,cost
007,José,6.5,1,1200.5
012,Zoë,,0,-3.25
120,None,10.25,1,40
121,Ann,3,0,7
"""
TABLE = pd.DataFrame(
    {
        "id": ["007", "012", "120", "121"],
        "name": ["José", "Zoë", "None", "Ann"],
        "weeks": [6.5, np.nan, 10.25, 3],
        "status": [1, 0, 1, 0],
        "cost": [1200.5, -3.25, 40, 7],
    }
)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SPACES = CLEAN.replace(",,", ",.,").replace(",", "   ")
ORDINARY = {
    "clean": CLEAN,
    **{
        codec: CLEAN.encode(codec)
        for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": SPACES,
    "spaces under remarks": "! One of five words\n! Another\n\n/nr=4\n" + SPACES,
    "spaces with a commented header": "# " + SPACES,
    "spaces and decimal commas": SPACES.replace(".5", ",5").replace(".25", ",25"),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1200", "1.200"),
    "thousands spaces": SEMICOLONS.replace("1200", "1\xa0200"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "My study, 2024\n\n" + CLEAN,
    "padded title": "My study,,,,\nExported:,2024-01-05,,,\n,,,,\n" + CLEAN,
    "group names": "Patient,,Outcome,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n120", "\n\n  \n,,,,\n120") + ",,,,\n\n",
    "empty columns": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "padded cells": CLEAN.replace(",", " , ").replace("Ann", '"Ann"'),
    "code fence": f"```csv\n{CLEAN}```\n",
    **{
        f"minus {minus}": CLEAN.replace("-3.25", minus)
        for minus in ("−3.25", "(3.25)", "3.25-", "-３.２５", "-325e-2")
    },
    **{
        f"missing {mark}": CLEAN.replace(",,", f",{mark},")
        for mark in (".", "NA", "n/a", "#N/A", "na", "-", ".a")
    },
}


def read(content, **options):
    return kb.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


@pytest.mark.parametrize("way", ORDINARY)
def test_an_ordinary_file_reads_as_a_clean_one(way):
    pd.testing.assert_frame_equal(read(ORDINARY[way]), TABLE)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "Total,,19.75,2,\n", "row 6 .* a summary"),
        (CLEAN + "\nSource: our clinic\n", "row 7 .* a note"),
        (CLEAN.replace("cost\n", "cost\n,,(weeks),0/1,EUR\n"), "row 2 .* units"),
        (CLEAN.replace("\n120", "\nid,name,weeks,status,cost\n120"), "the header again"),
        (CLEAN.replace(",,", ",#DIV/0!,"), "spreadsheet error in row 3"),
        (CLEAN.encode("mac_roman"), "mac_roman"),
    ],
)
def test_what_is_left_out_or_guessed_is_announced(content, words):
    with pytest.warns(kb.DataWarning, match=words):
        pd.testing.assert_frame_equal(read(content), TABLE)


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("Александра Иванова", "cp1251"),
        ("Dvořák", "cp1250"),
        ("Michał Wąs", "cp1250"),
        ("山田たろう", "cp932"),
    ],
)
def test_another_code_page_is_never_guessed_in_silence(name, codec):
    content = f"id,name\n1,{name}\n".encode(codec)
    with pytest.warns(kb.DataWarning, match="encoding="):
        read(content)
    assert read(content, encoding=codec)["name"][0] == name


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("a;b\n1,234;1\n2;2\n", [1.234, 2]),
        ("a;b\n1.234;1,5\n2;2\n", [1234, 2]),
        ("a;b\n1.234;1.5\n2;2\n", [1.234, 2]),
        ('a,b\n"1,234",1\n2,2\n', [1234, 2]),
        ('a,b\n"1,2",1.5\n"3,4",2\n', ["1,2", "3,4"]),
        ("a;b\n6,5+;1\n7;2\n", ["6.5+", "7"]),
        ("a\n6\n6+\n", ["6", "6+"]),
        ("a\nAnn Lee\nBo Li\n", ["Ann Lee", "Bo Li"]),
        ("a,b\nTRUE,1\nfalse,2\n", [True, False]),
        ("a,b\nNa,1\n-,2\n", ["Na", "-"]),
        ("a,b\ntotal,1\npartial,2\ntotal,3\n", ["total", "partial", "total"]),
        ("a,b\n12345678901234567,1\n2,2\n", [12345678901234567, 2]),
        ('a,b\n"two\nlines",1\n5" mass,2\n', ["two\nlines", '5" mass']),
        ("a,b\n01/02/2020,1\n03/04/2020,2\n", ["01/02/2020", "03/04/2020"]),
        ("a,b\n01/02/2020,31/12/2020\n", [pd.Timestamp("2020-02-01")]),
        ("a,b\n01/02/2020,12/31/2020\n", [pd.Timestamp("2020-01-02")]),
        ('"a" "b"\n"1" 6 "x y"\n"2" 7 "z"\n', [6, 7]),
        ('"","a"\n"1",6\n"2",7\n', [6, 7]),
    ],
)
def test_the_value_meant(content, column):
    assert read(content)["a"].tolist() == column


def test_ids_are_never_taken_for_decimals_or_powers():
    assert read("patient id,x\n1.1,1\n1.10,2\n12E3,3\n")["patient id"].tolist() == ["1.1", "1.10", "12E3"]


@pytest.mark.parametrize(
    ("content", "words", "options", "first"),
    [
        ("a;b\n1.234;1\n2;2\n", "could mean 1.234 or 1234.*decimal=", {"decimal": ","}, 1234),
        ("a\tb\n1,234\t1\n2\t2\n", "decimal=", {"decimal": ","}, 1.234),
        ("a\n1,5\n2,5\n", "one number or two.*sep=", {"sep": ";"}, 1.5),
    ],
)
def test_an_ambiguity_names_the_argument_that_settles_it(content, words, options, first):
    with pytest.raises(kb.DataError, match=words):
        read(content)
    assert read(content, **options)["a"][0] == first


def test_a_file_without_names_loses_no_row():
    content = "! Remission times\n 6 1 2.31\n 7 0 4.06\n 9 1 3.28\n"
    with pytest.warns(kb.DataWarning, match="header="):
        assert read(content)["column1"].tolist() == [6, 7, 9]
    assert read(content, header=["time", "status", "logwbc"])["time"].tolist() == [6, 7, 9]
    assert read("a,2019\nx,1\ny,2\n", header=1)["2019"].tolist() == [1, 2]
    assert read("t,s\n6,1\n", header=["time", "status"]).to_dict("list") == {"time": [6], "status": [1]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            CLEAN.replace("6.5", "about 6").replace(",,", ",4,"),
            r"'weeks' holds numbers except in row 2 \('about 6'\)",
        ),
        (CLEAN.replace(",1,40", ",40"), "line 4 stops short"),
        (CLEAN.replace("cost", "weeks"), "'weeks_2'"),
        (CLEAN.replace("José", '"').replace("None", '"'), "Lines 2 to 4"),
        ("a,b\n" + "".join(f"{n} kg,1\n" for n in range(9)), "without the 'kg'"),
    ],
)
def test_likely_slips_are_pointed_out(content, words):
    with pytest.warns(kb.DataWarning, match=words):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("", {}, "is empty"),
        ("time,status\n", {}, "no rows of data"),
        (CLEAN.replace("Zoë", "Lee, Zoë"), {}, "Line 3 .* 6 values"),
        (CLEAN.replace("Zoë", '"Zoë'), {}, "Line 3 .* quotation mark"),
        (SPACES.replace(" . ", " "), {}, "Line 3 .* 4 values"),
        (b"%PDF-1.4", {}, "not a kind of file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x02\x01", {}, "not a kind of file"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "damaged"),
        (CLEAN, {"encoding": "ascii"}, "not valid ascii"),
        (CLEAN, {"encoding": "klingon"}, "not known"),
        (CLEAN, {"sheet": "Data"}, "does not apply"),
        (CLEAN, {"sep": "::"}, "one character"),
        (CLEAN, {"decimal": ";"}, "Choose from"),
        (CLEAN, {"header": 0}, "first row is row 1"),
        (CLEAN, {"header": ["a", "b"]}, "2 names"),
    ],
)
def test_refusals(content, options, words):
    with pytest.raises(kb.DataError, match=words):
        read(content, **options)


def test_more_missing_marks():
    frame = read("a,b\n-99,x\n-99.0,unknown\n3,y\n", missing=[-99, "unknown"])
    assert frame.isna().to_dict("list") == {"a": [True, True, False], "b": [False, True, False]}


@pytest.mark.parametrize("above", ["", "Class list\n\n", "Course,BIOS 601\nTerm:,Spring\n\n"])
def test_every_cell_as_text(above):
    frame = read(above + "id,name\ns01 ,NA\n\ns02,\ns03,1.50\n", text=True)
    assert frame.to_dict("list") == {"id": ["s01", "s02", "s03"], "name": ["NA", "", "1.50"]}


def test_paths(tmp_path):
    (path := tmp_path / "étude (2).CSV").write_bytes(CLEAN.encode())
    pd.testing.assert_frame_equal(kb.read(str(path)), TABLE)
    for wrong, words in (
        (tmp_path / "étude.csv", "Did you mean"),
        (tmp_path, "folder"),
        (TABLE, "DataFrame"),
    ):
        with pytest.raises(kb.DataError, match=words):
            kb.read(wrong)


def test_the_size_limit_holds_for_packed_files_too(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MOST_MEGABYTES", 1)
    for content in (b"1\n" * 500_001, gzip.compress(b"1\n" * 500_001)):
        (tmp_path / "large").write_bytes(content)
        with pytest.raises(kb.DataError, match="1 MB"):
            kb.read(tmp_path / "large")


@pytest.mark.parametrize(
    "name", ["anderson", "mgus2", "stanford", "ch01_six_persons", "ch10_designs", "s2_smoking"]
)
def test_the_datasets_read_as_pandas_reads_them(name):
    frame = kb.datasets.frame(name)
    pd.testing.assert_frame_equal(read(frame.to_csv(index=False)), frame)


@given(
    st.lists(st.tuples(st.integers(-9999, 99999), st.text('ab ,;"', max_size=6)), min_size=1),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", ".")]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_round_trip(rows, marks, quoting):
    frame = pd.DataFrame([(number / 100, f"x{words}y") for number, words in rows], columns=["time", "note"])
    text = frame.to_csv(index=False, sep=marks[0], decimal=marks[1], quoting=quoting)
    pd.testing.assert_frame_equal(read(text), frame, check_dtype=False)
