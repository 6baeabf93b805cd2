// What a bundler would write for a prebuilt JupyterLab extension, by hand, so that nobody needs Node.
// JupyterLab hands its own modules to `init`, and asks `get` for the plugin.
(() => {
  const here = document.currentScript.src;
  let shared;

  async function jupyter(name) {
    const versions = Object.values(shared[name]);
    return (await (versions.find((version) => version.loaded) ?? versions[0]).get())();
  }

  async function plugins() {
    try {
      const { plugin } = await import(new URL("plugin.js", here));
      return await plugin(jupyter);
    } catch (error) {
      console.error(error);
      const notice = document.createElement("button");
      notice.textContent =
        "This JupyterLab cannot start a chapter by itself. In each one, choose Run ▸ Run All Cells. (Close)";
      notice.style.cssText = "position:fixed;bottom:40px;right:20px;z-index:9999;padding:12px";
      notice.onclick = () => notice.remove();
      document.body.append(notice);
      return [];
    }
  }

  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB.kleinbaum = {
    init(scope) {
      shared = scope;
    },
    async get() {
      const module = { __esModule: true, default: await plugins() };
      return () => module;
    },
  };
})();
