import dataclasses
import hashlib
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from support.checks import assert_renders, load_or_skip

import kleinbaum as kb
from kleinbaum.data.datasets import catalogue, loading, sources

ROOT = Path(__file__).parent.parent
CATALOG = kb.datasets.catalog(worked=True)
DOWNLOADS = CATALOG.query("kind == 'download'")["name"].tolist()
SHIPPED = CATALOG.query("kind != 'download'")["name"].tolist()
INVENTED = b"! a remark\n" * 19 + b" 1 1 1 30 0 40\n 2 2 0 75 1 65\n"


@pytest.fixture
def nothing_at_hand(monkeypatch, tmp_path):
    monkeypatch.delenv("KLEINBAUM_DATA", raising=False)
    monkeypatch.setattr(sources, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(sources, "_failures", {})


@pytest.fixture
def server(nothing_at_hand, monkeypatch):
    """A server on this machine, which takes the place of the address of the addicts data."""
    served = SimpleNamespace(status=200, body=INVENTED, requests=0)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            served.requests += 1
            self.send_response(served.status)
            self.end_headers()
            self.wfile.write(served.body)

    with HTTPServer(("127.0.0.1", 0), Handler) as local:
        threading.Thread(target=local.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{local.server_port}/addicts.dat"
        original = catalogue.Original("addicts.dat", url, hashlib.sha256(INVENTED).hexdigest())
        entry = dataclasses.replace(catalogue.entry("addicts"), _originals=(original,))
        monkeypatch.setitem(catalogue.entries(), "addicts", entry)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("KLEINBAUM_OFFLINE")
        yield served
        local.shutdown()


def check_against_catalogue(name, frame):
    about = kb.datasets.describe(name)
    assert list(frame) == list(about.columns)
    for column, meanings in about.labels.items():
        assert set(frame[column].dropna()) == set(meanings)


@pytest.mark.parametrize("name", SHIPPED)
def test_each_file_is_as_the_catalogue_says(name):
    about, frame = kb.datasets.describe(name), kb.datasets.frame(name)
    check_against_catalogue(name, frame)
    assert len(frame) == about.rows
    assert_renders(about)
    if about.roles:
        data = kb.datasets.load(name)
        assert (len(data.all_rows), data.unit, data.labels) == (about.rows, about.unit, about.labels)
    else:
        with pytest.raises(kb.DataError, match=r"datasets\.frame"):
            kb.datasets.load(name)


def test_only_what_may_be_redistributed_is_shipped():
    assert sorted(path.stem for path in (ROOT / "datasets").rglob("*.csv")) == sorted(SHIPPED)


@pytest.mark.parametrize(
    ("name", "rows", "events"),
    [
        ("anderson", 42, 30),
        ("vets", 137, 128),
        ("bladder", 190, 112),
        ("gastric", 90, 74),
        ("evans", 50, 47),
        ("stanford_cp", 172, 75),
        ("uis", 575, 464),
        ("bmt", 137, 83),
        ("gbsg", 686, 299),
        ("addicts", 238, 150),
        ("byar", 483, 149),
        ("myeloma_krall", 65, 48),
        ("nursing", 214, 160),
    ],
)
def test_published_counts(name, rows, events):
    data = load_or_skip(name)
    assert (data.n, data.n_events) == (rows, events)


@pytest.mark.parametrize("name", DOWNLOADS)
def test_each_recipe_rebuilds_its_dataset(name):
    ready = sources._in_own_folder(f"{name}.csv")
    originals = [sources._in_own_folder(f"original/{one.file}") for one in catalogue.entry(name)._originals]
    if not ready or not all(originals):
        pytest.skip("the folder KLEINBAUM_DATA lacks this dataset or its originals")
    assert all(map(sources._is_intact, originals, catalogue.entry(name)._originals))
    pd.testing.assert_frame_equal(sources._built(name, *originals), pd.read_csv(ready))
    check_against_catalogue(name, pd.read_csv(ready))


def test_what_is_handed_out_can_be_changed_safely():
    for frame in (kb.datasets.frame("anderson"), kb.datasets.load("anderson").frame):
        frame.loc[0, "time"] = 99
    kb.datasets.describe("anderson").labels["rx"][0] = "changed"
    data = kb.datasets.load("anderson")
    assert (data.times[0], data.labels["rx"][0]) == (35, "6-MP")


def test_a_mistyped_name():
    with pytest.raises(kb.DataError, match="Did you mean 'anderson'"):
        kb.datasets.load("Andersen")


def test_the_users_folder_comes_first_and_is_read_afresh(monkeypatch, tmp_path):
    first = kb.datasets.frame("anderson")
    monkeypatch.setenv("KLEINBAUM_DATA", str(tmp_path))
    for rows in (5, 9):
        first.head(rows).to_csv(tmp_path / "anderson.csv", index=False)
        assert kb.datasets.load("anderson").n == rows
    first[["time"]].to_csv(tmp_path / "anderson.csv", index=False)
    with pytest.raises(kb.DataError, match="lacks 'status'"):
        kb.datasets.load("anderson")


def test_a_download_happens_once_and_then_serves_offline(server, monkeypatch):
    assert kb.datasets.load("addicts").times.tolist() == [30, 75]
    monkeypatch.setenv("KLEINBAUM_OFFLINE", "1")
    assert kb.datasets.frame("addicts")["dose"].tolist() == [40, 65]
    assert server.requests == 1


def test_a_damaged_cache_is_replaced(server):
    sources.cache_folder().mkdir()
    (sources.cache_folder() / "addicts.dat").write_bytes(INVENTED[:-9])
    assert (kb.datasets.load("addicts").n, server.requests) == (2, 1)


def test_an_original_saved_by_hand_is_used(server, monkeypatch, tmp_path):
    (tmp_path / "addicts.dat").write_bytes(INVENTED)
    monkeypatch.setenv("KLEINBAUM_DATA", str(tmp_path))
    assert (kb.datasets.load("addicts").n, server.requests) == (2, 0)


@pytest.mark.parametrize(("status", "words"), [(404, "download failed"), (200, "not the expected one")])
def test_a_bad_download_is_not_kept_or_retried_at_once(server, status, words):
    server.status, server.body = status, b"Sign in to this network"
    for _ in range(2):
        with pytest.raises(kb.datasets.Unavailable, match=words):
            kb.datasets.load("addicts")
    assert (server.requests, list(sources.cache_folder().glob("*"))) == (1, [])


def test_offline_means_no_request_and_no_unasked_stand_in(server, monkeypatch):
    monkeypatch.setenv("KLEINBAUM_OFFLINE", "1")
    for get in (kb.datasets.load, kb.datasets.frame):
        with pytest.raises(kb.datasets.Unavailable, match="KLEINBAUM_OFFLINE"):
            get("addicts")
    assert server.requests == 0


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_stand_in_has_the_same_columns_and_says_what_it_is(nothing_at_hand, name):
    with pytest.warns(kb.DataWarning, match="SIMULATED"):
        data = kb.datasets.load(name, stand_in=True)
    check_against_catalogue(name, data.frame)
    assert data.n == pytest.approx(kb.datasets.describe(name).rows, rel=0.1)
    assert repr(data.subset("id > 9").assign(x=1)).startswith("SIMULATED")


@pytest.mark.parametrize(
    ("name", "formula", "changes"),
    [
        ("addicts", "prison + dose + clinic + clinic:prison + clinic:dose", {}),
        *(("byar", "rx + age + wt + pf + hx + hg + sz + sg", {"failure": cause}) for cause in (1, 2, 3)),
        ("myeloma_krall", "platelets * (age + sex)", {}),
        ("nursing", "age + gender + married", {}),
    ],
)
def test_the_books_models_fit_a_stand_in_without_complaint(nothing_at_hand, name, formula, changes):
    with pytest.warns(kb.DataWarning, match="SIMULATED"):
        data = kb.datasets.load(name, stand_in=True)
    assert kb.cox(data.replace(**changes), formula).se.max() < 5


def test_a_notebook_gets_one_banner_in_each_cell(nothing_at_hand, monkeypatch):
    shell, shown = SimpleNamespace(execution_count=1), []
    monkeypatch.setattr(loading, "running_notebook", lambda: shell)
    monkeypatch.setattr(loading, "_announced_in_cell", {})
    monkeypatch.setattr("IPython.display.display", lambda bundle, raw: shown.append(bundle["text/html"]))
    for shell.execution_count in (1, 1, 2):
        kb.datasets.load("addicts")
    assert ["SIMULATED DATA" in banner for banner in shown] == [True, True]
    with pytest.raises(kb.datasets.Unavailable):
        kb.datasets.load("addicts", stand_in=False)


def test_a_case_study_without_its_data_is_a_notice_in_a_notebook_only(nothing_at_hand, monkeypatch):
    with pytest.raises(kb.datasets.Unavailable):
        kb.exercise("ch04.case_clinics")
    monkeypatch.setattr(loading, "running_notebook", SimpleNamespace)
    notice = kb.exercise("ch04.case_clinics")
    shown = notice._repr_mimebundle_()
    assert ["when you are online" in " ".join(text.split()) for text in shown.values()] == [True, True]
    for use in (lambda: notice.answer, lambda: notice.check(1), notice.hint):
        with pytest.raises(kb.datasets.Unavailable):
            use()


def test_the_manual_agrees_with_the_catalogue():
    manual = (ROOT / "docs" / "datasets.md").read_text(encoding="utf-8")
    names = kb.datasets.catalog()["name"].tolist()
    assert re.findall(r"^\| `([a-z_0-9]+)` \|", manual, re.M) == names
    for about in map(kb.datasets.describe, names):
        assert (
            f"| `{about.name}` | {about.title} | {about.rows} | {about.citation} | {about.terms} |" in manual
        )
