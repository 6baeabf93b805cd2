// Changing what a cell shows, without counting it as the learner's edit.

const VIEW = "application/vnd.jupyter.widget-view+json";

export const isCode = (cell) => cell.model?.type === "code";
export const sourceOf = (cell) => cell.model.sharedModel.getSource();
export const hasStill = (data) => "image/png" in data || "text/html" in data;

export function widgetsIn(cell) {
  const outputs = cell.model.outputs;
  const views = Array.from({ length: outputs.length }, (_, place) => outputs.get(place).data[VIEW]);
  return views.filter(Boolean).map((view) => view.model_id);
}

// A notebook that was only opened must not ask to be saved, or autosave over another tab's work.
function quietly(panel, change) {
  const wasDirty = panel.model.dirty;
  change();
  panel.model.dirty = wasDirty;
}

export function dropWidgets(panel, cells, applies = () => true) {
  for (const cell of cells.filter(isCode).filter((each) => widgetsIn(each).length)) {
    const outputs = structuredClone(cell.model.outputs.toJSON());
    const live = outputs.filter(({ data }) => data?.[VIEW] && applies(data));
    for (const { data } of live) delete data[VIEW];
    if (live.length) quietly(panel, () => cell.model.outputs.fromJSON(outputs));
  }
}

export function showOutputs(panel, cell, outputs, count) {
  const area = cell.outputArea.node;
  if (outputs.some(({ data }) => data?.[VIEW])) holdHeight(area);
  quietly(panel, () => {
    // Cleared first, so that what the file held is never rendered as trusted.
    cell.model.outputs.clear();
    cell.model.trusted = true;
    cell.model.outputs.fromJSON(outputs);
    cell.model.executionCount = count;
  });
  area.classList.remove("kb-stale");
}

// A widget is drawn a moment after its still is removed, and the page must not close up meanwhile.
function holdHeight(area) {
  if (area.checkVisibility?.({ contentVisibilityAuto: true }) === false) return;
  area.style.minHeight = `${area.offsetHeight}px`;
  const watcher = new MutationObserver(() => {
    if (!area.querySelector(".jupyter-widgets")) return;
    watcher.disconnect();
    setTimeout(() => area.style.removeProperty("min-height"), 300);
  });
  watcher.observe(area, { childList: true, subtree: true });
}
