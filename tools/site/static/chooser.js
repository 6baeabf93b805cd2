// The practice page. What was chosen is in the address, so that it can be reloaded or passed on.
import { make, notice } from "./page.js";
import { practice } from "./practice.js";
import { catalogue } from "./problem.js";
import { selfTest } from "./self-test.js";

export async function chooser(form) {
  const asked = new URLSearchParams(location.search), types = await catalogue();
  const first = types[asked.get("exercise")]?.seeds.length ? asked.get("exercise") : null;
  const named = first ? [first.split(".")[0]] : asked.getAll("chapter");
  const chosen = [...form.querySelectorAll("input")].filter((input) => (input.checked = named.includes(input.value)));
  const isProject = first?.startsWith("project.");
  if (!chosen.length && !isProject) return asked.has("mode") && form.append(notice("Choose at least one chapter."));
  const isTest = !first && asked.get("mode") === "test", box = make("div", { className: isTest ? "self-test" : "practice" });
  const subject = chosen.map((input) => input.parentElement.textContent.trim().split(".")[0]).join(", ");
  Object.assign(box.dataset, { chapters: isProject ? "project" : chosen.map(({ value }) => value).join("+") }, first && { first });
  const folded = make("details", {}, make("summary", {}, "Choose other chapters"));
  form.before(folded, make("h2", {}, isProject ? "Projects" : `${isTest ? "Self-test" : "Practice"}: ${subject}`), box);
  folded.append(form);
  // After a reload, the problem last left should come back, rather than the one that a link named.
  if (first && !isProject) history.replaceState(null, "", `?chapter=${named[0]}`);
  await (isTest ? selfTest : practice)(box);
}
