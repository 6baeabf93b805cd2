"""axe-core's checks of WCAG 2.1 A and AA, on part of a page."""

from importlib.resources import files

_RUN = """async node => {
  const tags = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"];
  const {violations} = await axe.run(node, {runOnly: tags, resultTypes: ["violations"]});
  return violations.flatMap(rule => rule.nodes.map(
    found => `${rule.id}: ${found.html.slice(0, 160)} ${found.failureSummary}`));
}"""


def violations(locator):
    """One line for each fault inside a Playwright locator, such as ``page.locator("body")``."""
    if not locator.page.evaluate("Boolean(window.axe)"):
        locator.page.evaluate((files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8"))
    return locator.evaluate(_RUN)
