// Runs the library's own marker on Pyodide, away from the page. Its requests are in browser/answering.py.
import { loadPyodide } from "../marker/pyodide.mjs";

async function start() {
  const archive = fetch(new URL("../marker/marker.zip", import.meta.url)).then((reply) => reply.arrayBuffer());
  const python = await loadPyodide();
  python.unpackArchive(await archive, "zip");
  // Any request that is waiting goes first. Then the first formula in a verdict need not wait for its converter.
  setTimeout(() => python.pyimport("latex2mathml.converter"));
  return python.pyimport("answering").answer;
}

const started = start();
self.onmessage = async ({ data }) => {
  try {
    self.postMessage((await started)(data));
  } catch (error) {
    console.error(error);
    self.postMessage(null);
  }
};
