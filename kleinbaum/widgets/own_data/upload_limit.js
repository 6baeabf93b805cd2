// Jupyter drops its connection, without a word, at a message of more than 10 MiB. So a large file is stopped here.
(() => {
  const MOST_BYTES = 10_400_000;
  if (window.kleinbaumGuardsUploads) return;
  window.kleinbaumGuardsUploads = true;

  function guard(input, notice) {
    const check = (event) => {
      const [file] = input.files;
      if (!file || file.size <= MOST_BYTES) return;
      event.stopImmediatePropagation();
      notice.textContent =
        `${file.name} was not opened: it is ${(file.size / 1e6).toFixed(1)} MB, and this button takes at most 10 MB. ` +
        "Drag it into JupyterLab's list of files, beside this notebook. Then type its name in the box above.";
    };
    input.addEventListener("change", check, { capture: true, once: true });
  }

  document.addEventListener("click", ({ target }) => {
    const notice = target.closest?.(".kb-upload")?.closest(".kb-your-data")?.querySelector(".kb-too-large");
    if (!notice) return;
    notice.textContent = "";
    // The button's file input is not in the page, so it can be met only as the button clicks it.
    HTMLInputElement.prototype.click = function () {
      guard(this, notice);
      HTMLElement.prototype.click.call(this);
    };
    setTimeout(() => delete HTMLInputElement.prototype.click);
  }, true);
})();
