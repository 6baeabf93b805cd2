"""Nothing fails on an output that lacks our signs, as a pipe or a file does on Windows."""

import io
import locale
import os
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kleinbaum as kb
from kleinbaum._printing import printable

SCRIPT = """
import sys
before = sys.stdout.encoding, sys.stdout.errors
import kleinbaum as kb
frame = kb.datasets.frame("anderson")
data = kb.SurvivalData(frame.assign(arm=frame["rx"].map({0: "\\u0141\\u00f3d\\u017a", 1: "\\u5bf9\\u7167"})))
km, exercise = kb.kaplan_meier(data, "arm"), kb.exercise("ch02.km_table", seed=1)
working = km.working()
print(data, km, [km], kb.logrank(data, "arm"), working, working[0], working.stepper(), sep="\\n")
print(working.to_text(), working.to_markdown(), working.to_latex(), working.to_html())
print(exercise, exercise.prompt, exercise.hint(), exercise.check(exercise.answer), exercise.solution())
assert "\\u015c" in f"{working.to_text()}"
assert (sys.stdout.encoding, sys.stdout.errors) == before
"""


def with_cp1252(*arguments, stdout=subprocess.PIPE):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, stdout=stdout, stderr=subprocess.PIPE
    )
    assert done.returncode == 0, done.stderr.decode("cp1252")
    return done.stdout


def stream(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding=encoding)


def test_results_print_into_a_file(tmp_path):
    with (tmp_path / "out.txt").open("wb") as file:
        with_cp1252("-c", SCRIPT, stdout=file)
    text = (tmp_path / "out.txt").read_text(encoding="cp1252")
    assert all(words in text for words in ("Shat(t_(f))", "chi² = 16.79", "Kaplan–Meier", r"\u5bf9\u7167"))


def test_a_command_prints_into_a_pipe():
    assert b"beta" in with_cp1252("-m", "kleinbaum", "exercises", "--csv")


def test_a_table_stays_lined_up(monkeypatch):
    step = kb.kaplan_meier(kb.from_notation("1, 2+, 3")).working()[0]
    monkeypatch.setattr(sys, "stdout", stream("ascii"))
    lines = str(step).splitlines()
    rule = next(place for place, line in enumerate(lines) if line.startswith("---"))
    assert ("Shat" in lines[rule - 1], len(lines[rule - 1])) == (True, len(lines[rule]))


def test_signs_suit_the_default_for_files_and_a_users_letters_stay(monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream("utf-8"))
    for default, expected in (
        ("utf-8", "Ŝ₁ ≥ 10⁻³, 对照, Αθήνα"),
        ("cp1252", "Shat_1 >= 10^-3, 对照, Αθήνα"),
    ):
        monkeypatch.setattr(locale, "getpreferredencoding", lambda default=default, **_: default)
        assert printable("Ŝ₁ ≥ 10⁻³, 对照, Αθήνα") == expected


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text(st.characters()), st.sampled_from(["ascii", "cp1252", "cp437", "cp932", "utf-8"]))
def test_any_text_can_be_printed(text, encoding):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", stream(encoding))
        assert sys.stdout.write(printable(text)) >= sum(map(str.isascii, text))
