// What a keyboard or a screen reader needs of our widgets, and ipywidgets cannot say from Python.

const OURS = ".kb-exercise, .kb-panel, .kb-stepper, .kb-practice, .kb-self-test, .kb-your-data";

export function improveAccess(notebook) {
  // On a button or a slider, JupyterLab would take "b" to insert a cell, and Enter to edit one.
  const keepKey = (event) => {
    const isPlain = !(event.ctrlKey || event.metaKey || event.altKey || event.key === "Escape");
    const runsCell = event.shiftKey && event.key === "Enter";
    if (isPlain && !runsCell) event.stopPropagation();
  };
  // A click would move the focus from our button to the cell, where the same keys act.
  const keepFocus = (event) => event.target.closest("button, .noUi-handle")?.focus({ preventScroll: true });

  const seen = new WeakSet();
  function describe(area) {
    const each = (selector, action) => area.querySelectorAll(`:is(${OURS}) ${selector}`).forEach(action);
    for (const box of area.querySelectorAll(OURS)) {
      if (seen.has(box)) continue;
      seen.add(box);
      box.addEventListener("keydown", keepKey);
      box.addEventListener("click", keepFocus);
    }
    each(":is(.kb-feedback, .kb-help, .kb-words, .kb-result, .kb-query):not([role])", (node) => {
      node.role = "status";
    });
    each(".noUi-handle", (handle) => {
      const slider = handle.closest(".widget-slider");
      handle.ariaLabel = slider.querySelector(".widget-label").textContent;
      handle.ariaValueText = slider.querySelector(".widget-readout").textContent;
    });
    each(".widget-toggle-button", (button) => {
      button.ariaPressed = button.classList.contains("mod-active");
    });
    each("img.kb-picture", (picture) => {
      picture.alt = picture.title;
    });
  }
  const changed = new Set();
  function catchUp() {
    changed.forEach(describe);
    changed.clear();
  }
  const watcher = new MutationObserver((changes) => {
    for (const area of changes.map(({ target }) => target.closest(".jp-OutputArea")).filter(Boolean)) {
      if (!changed.size) setTimeout(catchUp, 50);
      changed.add(area);
    }
  });
  watcher.observe(notebook, { subtree: true, childList: true, attributeFilter: ["class", "title"] });
}
