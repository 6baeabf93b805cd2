// Small helpers for making elements and fetching the site's own files.

export const ROOT = new URL("..", import.meta.url);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** A place for messages, which a screen reader says as they change. */
export function status(className) {
  const element = make("div", { className });
  element.setAttribute("role", "status");
  return element;
}

export const button = (text, onclick, className = "") => make("button", { type: "button", onclick, className }, text);
export const actions = (...children) => make("div", { className: "actions" }, ...children);
export const notice = (...words) => make("p", { className: "notice" }, ...words);
export const pick = (list) => list[Math.floor(Math.random() * list.length)];

export async function fetched(address) {
  const reply = await fetch(new URL(address, ROOT)).catch(() => null);
  if (!reply?.ok) throw new Error("Part of the site could not be loaded. Check your connection, and try again.");
  return reply;
}

const kept = new Map();

/** A JSON file, fetched once. A failure is not remembered. */
export function json(address) {
  if (!kept.has(address)) {
    kept.set(address, fetched(address).then((reply) => reply.json()));
    kept.get(address).catch(() => kept.delete(address));
  }
  return kept.get(address);
}

/** Makes handlers that run one after another, and say in `place` what went wrong. */
export function inTurn(place) {
  let last = Promise.resolve();
  return (action) => () => (last = last.then(action).catch((error) => place.replaceChildren(notice(error.message))));
}
