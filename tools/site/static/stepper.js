// Reveals a working a row at a time, as display/stepper.py does. The page holds the whole working.
import { actions, button } from "./page.js";

const rowsOf = (nodes) => nodes.flatMap((node) => [...node.querySelectorAll("tbody > tr, tfoot > tr")]);

function stagesOf(working) {
  const steps = [];
  for (const node of working.children) {
    if (node.matches(".kb-h2")) steps.push([]);
    steps.at(-1)?.push(node);
  }
  return steps.flatMap((nodes) => {
    const table = nodes.findIndex((node) => node.querySelector("table")), rows = rowsOf(nodes.slice(table, table + 1));
    const partial = rows.map((row, at) => ({ step: nodes, shown: [...nodes.slice(0, table + 1), ...rows.slice(0, at + 1)], row }));
    if (table === nodes.length - 1) partial.pop();
    return [...partial, { step: nodes, shown: [...nodes, ...rowsOf(nodes)] }];
  });
}

export function stepper(output) {
  const working = output.querySelector(".kb-h2").parentElement, stages = stagesOf(working);
  if (stages.length < 2) return;
  const parts = new Set(stages.flatMap(({ shown }) => shown)), isStepper = output.matches(".stepper");
  let position = 0, isWhole = !isStepper;
  const endOfStep = () => stages.findLastIndex(({ step }) => step === stages[position].step);
  const back = button("Back", () => go(position - 1)), next = button("Next", () => go(position + 1), "primary");
  const finish = button("Finish this step", () => go(endOfStep()));
  const toggle = button("", () => ((isWhole = !isWhole), go(position)));

  function go(to) {
    position = Math.max(0, Math.min(to, stages.length - 1));
    const shown = new Set(stages[position].shown);
    for (const part of parts) {
      part.classList.toggle("unshown", !isWhole && !shown.has(part));
      part.classList.toggle("latest", !isWhole && part === stages[position].row);
    }
    // Not `disabled`, which would drop the keyboard's focus.
    for (const [each, end] of [[back, 0], [next, stages.length - 1], [finish, endOfStep()]]) {
      each.setAttribute("aria-disabled", position === end);
      each.hidden = isWhole;
    }
    toggle.textContent = isWhole ? "Step through" : "Show all";
  }

  output.prepend(actions(back, next, finish, toggle));
  go(0);
  working.ariaLive = "polite";
}
