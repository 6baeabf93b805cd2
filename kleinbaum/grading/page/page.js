// Shows a student their questions, keeps their typing, and saves and loads their answer file.
import { entries, fill, isEmpty, unreadable, watch } from "../../exercises/html_form/form.js";
import { fileText, normalId, readFile, variantOf } from "./answers.js";

const byId = (id) => document.getElementById(id);
const homework = JSON.parse(byId("homework").textContent);
const pools = JSON.parse(byId("forms").textContent);
const lastIdKey = `kleinbaum ${homework.id}`;
// Typing that the browser would not store.
const unstored = new Map();
let student = "";
let forms = [];
let savedAs = null;

// Each question is stored by itself, so two tabs do not undo each other, and questions can be reordered.
const keyOf = (question, id = student) => `kleinbaum ${homework.id} ${normalId(id)} ${question.pool}`;
const hasTyping = (typed) => !Object.values(typed).every((text) => isEmpty(String(text)));
const allTyping = () => JSON.stringify(forms.map(entries));

function attempt(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function recall(key) {
  return unstored.get(key) ?? attempt(() => JSON.parse(localStorage.getItem(key))) ?? {};
}

function keep(key, typed) {
  try {
    localStorage.setItem(key, JSON.stringify(typed));
    unstored.delete(key);
    if (!hasTyping(typed)) localStorage.removeItem(key);
  } catch {
    unstored.set(key, typed);
    byId("no-storage").hidden = false;
  }
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function download(name, extension, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  const stem = `${name.slice(0, 60)}_${student}`.replace(/[^\p{L}\p{N}_]+/gu, "-");
  element("a", { href, download: `${stem}.${extension}` }).click();
}

function sectionOf(question, place) {
  const variant = variantOf(question.pool, student, pools[place].length);
  const heading = element("h2", {}, element("span", {}, question.heading), " ", element("small", {}, question.points));
  const section = element("section", { innerHTML: pools[place][variant] });
  const form = section.firstElementChild;
  section.setAttribute("aria-label", question.name);
  section.prepend(heading);
  if (question.rows[variant]) {
    const onclick = () => download(`${homework.title.slice(0, 50)} q${place + 1}`, "csv", "text/csv", question.rows[variant]);
    form.firstElementChild.after(element("button", { type: "button", className: "rows", onclick }, "Download the data (CSV)"));
  }
  form.querySelector("textarea")?.after(element("span", { className: "in-print" }));
  fill(form, recall(keyOf(question)));
  watch(form, () => {
    keep(keyOf(question), entries(form));
    showState();
  }, focusNext);
  return section;
}

function focusNext(box) {
  const boxes = [...byId("questions").querySelectorAll("[name]")];
  boxes[boxes.indexOf(box) + 1]?.focus();
}

function start(id) {
  student = id.replace(/[\s\p{Cc}]+/gu, " ").trim();
  savedAs = null;
  byId("student").value = student;
  byId("whose").textContent = `These are the questions for ID ${student}.`;
  byId("questions").replaceChildren(...homework.questions.map(sectionOf));
  byId("paper").hidden = false;
  forms = [...byId("questions").querySelectorAll("form")];
  // Only this tab remembers the ID, since the computer may be shared.
  attempt(() => sessionStorage.setItem(lastIdKey, student));
  showState();
}

function showState() {
  const done = forms.length - forms.flatMap(faultsOf).length;
  let words = `${done} of ${forms.length} answered in full.`;
  if (savedAs === allTyping()) words += " Saved: hand in the downloaded file.";
  else if (savedAs) words += " Changed since you saved: save again.";
  if (byId("state").textContent !== words) byId("state").textContent = words;
  for (const copy of document.querySelectorAll(".in-print")) copy.textContent = copy.previousSibling.value;
}

function faultsOf(form, place) {
  const texts = Object.values(entries(form));
  const blank = texts.filter(isEmpty).length;
  const unread = unreadable(form).length;
  const faults = [];
  if (blank) faults.push(blank === texts.length ? "left blank" : `${blank} of ${texts.length} left blank`);
  if (unread) faults.push(`${unread} cannot be read`);
  return faults.length ? [`${homework.questions[place].name}: ${faults.join(", ")}.`] : [];
}

function save() {
  const faults = forms.flatMap(faultsOf);
  const typedId = byId("student").value;
  if (normalId(typedId) && normalId(typedId) !== normalId(student)) {
    faults.unshift(`These answers are for ID ${student}, but the ID box now says ${typedId}.`);
  }
  if (faults.length && !confirm(`${faults.join("\n")}\n\nSave anyway?`)) return;
  download(homework.title, "txt", "text/plain", fileText(homework, student, forms.map(entries), new Date()));
  savedAs = allTyping();
  showState();
}

/** Returns what to tell the student. */
function load(text) {
  const file = readFile(text);
  if (file.homework !== homework.id) return `That file holds answers to another homework, “${file.title}”.`;
  const known = homework.questions.filter((question) => file.answers.has(question.pool));
  const wouldLose = known.some((question) =>
    Object.entries(recall(keyOf(question, file.id))).some(
      ([key, typed]) => !isEmpty(typed) && typed.trim() !== file.answers.get(question.pool)[key]?.trim(),
    ),
  );
  if (wouldLose && !confirm("Some answers typed here differ from the file's. Replace them with the file's?")) {
    return "Nothing was loaded.";
  }
  for (const question of known) keep(keyOf(question, file.id), file.answers.get(question.pool));
  start(file.id);
  const others = homework.questions.filter((question) => !known.includes(question)).map(({ name }) => name);
  const remark = others.length ? ` New or changed since the file was saved: ${others.join(", ")}.` : "";
  return `Loaded the answers of ID ${file.id}.${remark}`;
}

byId("who").addEventListener("submit", (event) => {
  event.preventDefault();
  const id = byId("student").value;
  byId("notice").textContent = normalId(id) ? "" : "Type your ID first.";
  if (!normalId(id)) return;
  start(id);
  byId("whose").scrollIntoView();
});
byId("load").addEventListener("change", async ({ target }) => {
  if (!target.files.length) return;
  try {
    byId("notice").textContent = load(await target.files[0].text());
  } catch (error) {
    byId("notice").textContent = error.message;
  }
  target.value = "";
});
byId("save").addEventListener("click", save);
byId("print").addEventListener("click", () => print());
byId("forget").addEventListener("click", () => {
  if (!confirm(`Remove everything typed for ID ${student} from this browser? Saved files are not touched.`)) return;
  for (const question of homework.questions) keep(keyOf(question), {});
  start(student);
  attempt(() => sessionStorage.removeItem(lastIdKey));
});
addEventListener("storage", ({ key }) => {
  const place = homework.questions.findIndex((question) => keyOf(question) === key);
  if (!forms[place]) return;
  fill(forms[place], recall(key));
  showState();
});
addEventListener("beforeunload", (event) => {
  if ([...unstored.values()].some(hasTyping) && savedAs !== allTyping()) event.preventDefault();
});

byId("no-script").remove();
// Storing nothing shows at once whether the browser can store.
keep(lastIdKey, {});
const lastId = attempt(() => sessionStorage.getItem(lastIdKey));
if (lastId) start(lastId);
