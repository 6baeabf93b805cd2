"""A built site against its budgets: ``python benchmarks/site.py FOLDER``.

It needs Playwright and Chromium. Files come from this computer, uncompressed, so times leave out the network.
"""

import statistics
import sys
from pathlib import Path

from timing import print_table

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support.browser import chromium
from support.site import CHAPTER, Visitor, hosted

BYTES = """() => ["navigation", "resource"].flatMap((kind) => performance.getEntriesByType(kind))
  .reduce((sum, entry) => sum + entry.encodedBodySize, 0)"""
# From the event until the new picture is decoded and the words are laid out.
SLIDE = """async (box) => {
  const slider = box.querySelector("[type=range]"), times = [];
  for (let stop = 0; stop <= slider.max; stop++) {
    const started = performance.now();
    slider.value = stop;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await box.querySelector("img").decode();
    box.getBoundingClientRect();
    times.push(performance.now() - started);
  }
  return times;
}"""
CHECK = """async (box) => {
  const started = performance.now(), feedback = box.querySelector(".feedback");
  for (const input of box.querySelectorAll("input:not([type])")) input.value = "0.123";
  for (const input of box.querySelectorAll("input[type]")) input.checked = true;
  feedback.replaceChildren();
  await new Promise((resolve) => {
    const watcher = new MutationObserver(() => feedback.querySelector(".kb") && resolve());
    watcher.observe(feedback, { childList: true });
    box.querySelector(".primary").click();
  });
  box.getBoundingClientRect();
  return performance.now() - started;
}"""


def heaviest_chapter(browser, address, folder):
    """All that is fetched to show a chapter's top, with an empty cache, in bytes."""
    sizes = {}
    for path in sorted(folder.glob("chapters/*.html")):
        visitor = Visitor(browser, address)
        sizes[path.stem] = visitor.open(f"chapters/{path.name}").evaluate(BYTES)
        visitor.context.close()
    return max(sizes.items(), key=lambda pair: pair[1])


def spread(times):
    return f"median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms, of {len(times)}"


def main(folder):
    with chromium() as browser, hosted(folder) as address:
        name, size = heaviest_chapter(browser, address, folder)
        page = Visitor(browser, address).open(CHAPTER)
        # The first Check is pressed before anything has started Python.
        first, *later = [box.evaluate(CHECK) for box in page.locator(".exercise:not(:has(textarea))").all()]
        moves = []
        for box in page.locator(".kb-panel:has([type=range])").all():
            box.locator("[type=range]").first.focus()
            box.and_(page.locator("[data-loaded]")).wait_for()
            moves += box.evaluate(SLIDE)
    total = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    rows = [
        ["a chapter is readable after", f"{size / 1e6:.2f} MB at most ({name})", "1.5 MB"],
        ["a slider answers in", spread(moves), "50 ms"],
        ["the first Check takes", f"{first / 1000:.1f} s", "5 s"],
        ["later ones take", spread(later), "100 ms"],
        ["the whole site is", f"{total / 1e6:.0f} MB", "250 MB"],
    ]
    print_table(["", "measured", "budget"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "site").resolve())
