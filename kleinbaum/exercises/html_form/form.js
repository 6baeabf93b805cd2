// Reads and fills a problem's form, and says when an entry cannot be read. It never knows what is right.

// canRead follows exercises/reading.py, and a test holds the two together.
const LONGEST = 60;
const NO_VALUE = ["nan", "na", "n/a", "none", "not reached", "never", "undefined", "inf", "infinity", "∞", "nr"];
const SIGNS = { "−": "-", "–": "-", "—": "-", "⁄": "/", "÷": "/", "·": ".", "’": " ", "'": " " };
const UNIT = /(^|[^\p{L}\p{N}_])(?:per )?(?:day|week|month|year|hour|subject|patient|event|failure|death)s?$/u;
const PLAIN = /^[+-]?(?:\p{Nd}+(?:\.\p{Nd}*)?|\.\p{Nd}+)(?:e[+-]?\p{Nd}{1,3})?$/u;
const GROUPINGS = [[",", "."], [" ", ".,"], [".", ","]];

// Every script's digits stand in runs of ten, from zero.
function asciiDigit(digit) {
  let zero = digit.codePointAt(0);
  while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero -= 1;
  return (digit.codePointAt(0) - zero) % 10;
}

function decimals(text) {
  const spellings = [text.replaceAll(",", ".")];
  for (const [thousands, point] of GROUPINGS) {
    const grouped = `^[+-]?[1-9]\\p{Nd}{0,2}(?:[${thousands}]\\p{Nd}{3})+(?:[${point}]\\p{Nd}+)?$`;
    if (new RegExp(grouped, "u").test(text) && (thousands !== "." || text.includes(","))) {
      spellings.push(text.replaceAll(thousands, "").replaceAll(",", "."));
    }
  }
  return spellings
    .filter((each) => PLAIN.test(each))
    .map((each) => Number(each.replace(/\p{Nd}/gu, asciiDigit)))
    .filter(Number.isFinite);
}

/** Whether the marker can read this text as a number. */
export function canRead(typed) {
  if ([...typed].length > LONGEST) return false;
  let text = typed
    .replace(/(\p{Nd})(?=[¼-¾⅐-⅞²³¹⁰-⁻])/gu, "$1 ^")
    .normalize("NFKC")
    .replace(/./gu, (sign) => SIGNS[sign] ?? sign)
    .toLowerCase()
    .replace(/\p{White_Space}+/gu, " ")
    .replace(/^ | $/g, "");
  if (NO_VALUE.includes(text)) return true;
  text = text
    .replace(UNIT, "$1")
    .replace(/^[=≈~ ]+| $/g, "")
    .replace(/^([+-]) /, "$1")
    .replace(/ ?[x×*] ?10 ?\^/g, "e");
  if (text.endsWith("%")) return decimals(text.replace(/ ?%$/, "")).length > 0;
  const sides = text.split(/ ?\/ ?/).map(decimals);
  if (sides.length === 2) return sides[0].length > 0 && sides[1].some(Boolean);
  return sides.length === 1 && sides[0].length > 0;
}

export const isEmpty = (text) => ["", "..."].includes(text.trim());

const controls = (form) => [...form.querySelectorAll("[name]")];
const isTicked = (control) => control.type === "radio" || control.type === "checkbox";

/** The text in each blank, by key. Ticked options are their letters: "A, C". */
export function entries(form) {
  const found = new Map(controls(form).map((control) => [control.name, []]));
  for (const control of controls(form)) {
    if (!isTicked(control) || control.checked) found.get(control.name).push(control.value);
  }
  return Object.fromEntries([...found].map(([key, texts]) => [key, texts.join(", ")]));
}

/** Put entries into the form. A blank that has none is emptied. */
export function fill(form, given) {
  const texts = new Map(Object.entries(given));
  for (const control of controls(form)) {
    const text = String(texts.get(control.name) ?? "");
    if (isTicked(control)) control.checked = text.toUpperCase().split(/[\s,]+/).includes(control.value);
    else control.value = text;
  }
  showUnreadable(form);
}

/** The boxes whose text cannot be read. */
export function unreadable(form) {
  return controls(form).filter((box) => box.type === "text" && !isEmpty(box.value) && !canRead(box.value));
}

// Such as "-" or "3/", which the next key may finish.
function isUnfinished(text) {
  return canRead(`${text}1`) || "not reached".startsWith(text.trim().toLowerCase());
}

function showUnreadable(form, beingTyped) {
  const faults = unreadable(form).filter((box) => box !== beingTyped || !isUnfinished(box.value));
  for (const control of controls(form)) {
    if (faults.includes(control)) control.setAttribute("aria-invalid", "true");
    else control.removeAttribute("aria-invalid");
  }
  for (const note of form.querySelectorAll(".kb-note")) {
    const box = faults.find((each) => note.parentElement.contains(each));
    const advice = "Give one number, such as 0.75 or 3/4; work out any sum first.";
    const words = box ? `“${box.value.slice(0, 30)}” cannot be read. ${advice}` : "";
    if (note.textContent !== words) note.textContent = words;
  }
}

/** Bring a form to life. `changed` is called after each edit, and `entered` when Enter is pressed in a box. */
export function watch(form, changed = () => {}, entered = () => {}) {
  // So that a table wider than the screen can be scrolled from the keyboard.
  for (const wide of form.querySelectorAll(".kb-wide")) if (!wide.querySelector("[name]")) wide.tabIndex = 0;
  form.addEventListener("input", (event) => {
    showUnreadable(form, event.target);
    changed();
  });
  form.addEventListener("focusout", () => showUnreadable(form));
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.type === "text") entered(event.target);
  });
}
