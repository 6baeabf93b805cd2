import json
import re
import shutil
import warnings
from pathlib import Path

from support.command_line import run

import kleinbaum as kb
from kleinbaum.exercises.registry import find_type, objectives_of

RELEASED = Path(__file__).parents[1] / "frozen" / "progress-1.json"


def reported(source, out, *options):
    with warnings.catch_warnings(action="always"):
        outcome = run("progress", source, "--out", out, *options)
    assert outcome.status == 0, outcome.err
    return outcome, out.read_text(encoding="utf-8")


def test_the_commonest_trouble_comes_first(tmp_path, monkeypatch):
    folder, out = tmp_path / "handed in", tmp_path / "class.html"
    for name, puts_it_right in {"ann": False, "bob": False, "cyd": True}.items():
        monkeypatch.setenv("KLEINBAUM_HOME", str(folder / name))
        problem = kb.exercise("ch02.km_at_time", 7)
        problem.check(problem.mistakes["censored_as_failures"])
        for seed in (1, 2) if puts_it_right else ():
            problem = kb.exercise("ch02.km_at_time", seed)
            problem.check(problem.answer)
    problem = kb.exercise("ch02.greenwood", 1)
    problem.check(problem.mistakes["no_square_root"])
    (folder / "broken.json").write_text("{", encoding="utf-8")
    out.write_text("mine", encoding="utf-8")

    outcome, page = reported(folder, out)
    assert "'broken.json'" in outcome.err
    assert (tmp_path / "class.earlier.html").read_text(encoding="utf-8") == "mine"
    rows = re.findall(r"Chapter 2:</strong> (.*?)</td><td>(\d)</td><td>(\d)</td><td>(\d)</td>", page)
    assert [row[1:] for row in rows] == [("3", "2", "1"), ("1", "1", "0")]
    assert rows[0][0][:15] == objectives_of("ch02")[find_type("ch02.km_at_time").objective][:15]
    made = re.findall(r"<strong>([\w ]+)\.</strong> Made by (\d) students?; not yet mastered by (\d)", page)
    assert made == [("Censored as failures", "3", "2"), ("No square root", "1", "1")]
    assert not re.search(r"\b(ann|bob|cyd)\b", page)
    assert reported(shutil.make_archive(tmp_path / "all", "zip", folder), out)[1] == page
    assert "Nobody has tried" in reported(folder, out, "--chapter", 9)[1]


def test_a_released_file_is_read_and_its_text_stays_text(tmp_path):
    assert "holds no progress file" in run("progress", tmp_path, "--out", tmp_path / "c.html").err
    saved = json.loads(RELEASED.read_bytes())
    mistakes = [made for record in saved["exercises"].values() for made in record["mistakes"].values()]
    mistakes[0]["explanation"] = "<script>x</script> \ue002here\ue003javascript:x\ue004"
    (tmp_path / "7.json").write_text(json.dumps(saved), encoding="utf-8")
    page = reported(tmp_path, tmp_path / "c.html")[1]
    assert "&lt;script&gt;x" in page
    assert "<a " not in page
