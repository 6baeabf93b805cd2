// Searches the index that was written with the site. A name that matches exactly comes first.
import { ROOT, json, make } from "./page.js";

const MOST = 40;

function score([, title, page, text], query, words) {
  const name = title.toLowerCase(), body = `${page} ${text}`.toLowerCase();
  if (!words.every((word) => name.includes(word) || body.includes(word))) return 0;
  if (name === query || name === `kb.${query}`) return /^kb\.[a-z]/.test(title) ? 1001 : 1000;
  const inTitle = words.filter((word) => name.includes(word)).length / words.length;
  const often = Math.min(body.split(query).length - 1, 8), isMember = page === "Reference" && !title.startsWith("kb.");
  return 1 + (isMember ? 5 : 20) * inTitle + 2 * often + query.length / name.length;
}

function result([address, title, page, text], word) {
  const start = Math.max(0, text.toLowerCase().indexOf(word) - 70);
  const excerpt = text.slice(start, start + 220).replace(start ? /^\S*/ : /^/, start ? "…" : "").replaceAll("`", "");
  const link = make("a", { href: new URL(address, ROOT) }, title);
  return make("li", {}, link, make("small", {}, page), make("p", {}, text.length > start + 220 ? `${excerpt}…` : excerpt));
}

export async function search(box) {
  const typed = new URLSearchParams(location.search).get("q")?.trim() ?? "";
  document.querySelector("[name=q]").value = typed;
  if (!typed) return box.replaceChildren("Type a word, or a function's name, in the box above.");
  const even = (text) => text.replaceAll("–", "-");
  const query = even(typed).toLowerCase().replace(/^kleinbaum\./, "kb.").replace(/\(.*$/, "") || typed, words = query.split(/[\s-]+/);
  const found = (await json("search.json"))
    .map((entry) => ({ entry, score: score(entry.map(even), query, words) }))
    .filter(({ score }) => score)
    .sort((a, b) => b.score - a.score);
  const count = found.length > MOST ? `The best ${MOST} of ${found.length}` : found.length || "No";
  box.replaceChildren(
    make("p", {}, `${count} result${found.length === 1 ? "" : "s"} for “${typed}”.`),
    make("ol", { className: "results" }, ...found.slice(0, MOST).map(({ entry }) => result(entry, words[0]))),
  );
}
