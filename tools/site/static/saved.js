// The learner's progress, kept in the browser as the very file that the notebooks write (exercises/records.py).
import { ROOT, notice } from "./page.js";

export const FILE_NAME = "kleinbaum-progress.json";
const KEY = `kleinbaum-progress:${ROOT.pathname}`;
const EMPTY = JSON.stringify({ format: 2, exercises: {}, drafts: {}, papers: {}, places: {} });
let unstored = null;

export const now = () => new Date().toISOString().replace(/\.\d+Z/, "+00:00");

function stored() {
  try {
    return localStorage.getItem(KEY);
  } catch {
    return null;
  }
}

export function read() {
  const text = unstored ?? stored() ?? EMPTY;
  try {
    return { ...JSON.parse(EMPTY), ...JSON.parse(text) };
  } catch {
    localStorage.setItem(`${KEY}:damaged`, text);
    return JSON.parse(EMPTY);
  }
}

export function write(text = EMPTY) {
  try {
    localStorage.setItem(KEY, text);
    unstored = null;
  } catch {
    if (!unstored) {
      const words = "This browser is not keeping your progress. It will be lost when you leave this page.";
      document.querySelector("main").prepend(notice(words));
    }
    unstored = text;
  }
}

/** Change the file as it now stands, which another tab may have written. */
export function edit(change) {
  const saved = read();
  change(saved);
  write(JSON.stringify(saved));
}

/** Drafts and places are kept with the latest last. */
export function keepLatest(part, key, entry) {
  edit((saved) => {
    delete saved[part][key];
    saved[part][key] = { ...entry, last: now() };
  });
}

export const hasRecords = () => Object.keys(read().exercises).length > 0;
