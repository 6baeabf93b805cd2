// Shuts this page's kernel down as the page closes, and says so when the kernel or the server has gone.
(() => {
  const { baseUrl, kernelId } = JSON.parse(document.getElementById("jupyter-config-data").textContent);
  const STOPPED = "The lecture server has stopped, so the sliders will not move. Do not reload: the slides still work.";
  const RESTARTED = "The sliders have lost their connection. Reload the page, or open the address that the server printed.";

  // Voilà does it before the page is left, which may then not happen, and only once its widgets have loaded.
  window.addEventListener("beforeunload", (event) => event.stopImmediatePropagation());
  window.addEventListener("pagehide", () => {
    const form = new FormData();
    form.append("_xsrf", document.cookie.match(/\b_xsrf=([^;]*)/)?.[1] ?? "");
    navigator.sendBeacon(`${baseUrl}voila/api/shutdown/${kernelId}`, form);
  });

  async function trouble() {
    try {
      const reply = await fetch(`${baseUrl}api/kernels/${kernelId}`, { cache: "no-store" });
      return reply.ok && !["dead", "restarting"].includes((await reply.json()).execution_state) ? "" : RESTARTED;
    } catch {
      return STOPPED;
    }
  }

  async function watch() {
    const words = await trouble(), notice = document.getElementById("connection");
    if (notice.textContent !== words) notice.textContent = words;
    if (words !== RESTARTED) setTimeout(watch, 2000);
  }
  watch();
})();
