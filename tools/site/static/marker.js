// The page's side of the worker: one request at a time, each on the progress as the last one left it.
import { edit, read } from "./saved.js";

let worker = null, last = Promise.resolve();

/** Start Python, which takes a few seconds, ahead of its being needed. */
export function wake() {
  if (worker) return;
  worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  worker.addEventListener("error", () => (worker = null));
}

async function send(name, given) {
  wake();
  const reply = await new Promise((resolve) => {
    worker.onmessage = ({ data }) => resolve(JSON.parse(data));
    worker.onerror = () => resolve(null);
    worker.postMessage(JSON.stringify({ name, given, saved: JSON.stringify(read()) }));
  });
  if (!reply) {
    worker?.terminate();
    worker = null;
    throw new Error("The marker could not be started. Check your connection, and try again. What you typed is kept.");
  }
  if (reply.error) throw new Error(reply.error);
  if (Object.keys(reply.records).length) {
    edit((saved) => Object.assign(saved.exercises, reply.records));
    document.dispatchEvent(new Event("progressed"));
  }
  return reply.value;
}

export function ask(name, given = {}) {
  const reply = last.then(() => send(name, given));
  last = reply.catch(() => {});
  return reply;
}
