// Keeps the learner's place in a notebook: while cells change height, and from one day to the next.

const SAVE_AFTER_MS = 600;

export class Place {
  constructor(panel, request) {
    Object.assign(this, { panel, request, notebook: panel.content, scroller: panel.content.outerNode });
    this.saved = request().catch(() => null);
    // A link to a section outranks the saved place.
    const setFragment = panel.setFragment.bind(panel);
    panel.setFragment = (fragment) => {
      if (fragment) this.release();
      setFragment(fragment);
    };
    const listening = new AbortController();
    const options = { capture: true, passive: true, signal: listening.signal };
    for (const type of ["wheel", "keydown", "pointerdown", "touchstart"]) {
      document.addEventListener(type, () => panel.isVisible && this.release(), options);
    }
    panel.disposed.connect(() => listening.abort());
  }

  release() {
    this.released = true;
    this.goal = null;
  }

  async restore() {
    const [saved] = await Promise.all([this.saved, this.panel.revealed]);
    if (this.panel.isDisposed) return;
    const cells = this.notebook.widgets;
    const same = cells.find((cell) => cell.model.id === saved?.cell);
    // An upgrade may have replaced the cell, but its section is likely still there.
    const cell = same ?? cells.find((each) => saved?.heading && headingOf(each) === saved.heading);
    if (cell && !this.released) {
      this.notebook.activeCellIndex = cells.indexOf(cell);
      this.goal = { cell, offset: same ? saved.offset : 0 };
    }

    this.isReady = true;
    this.scroller.style.overflowAnchor = "none";
    const watcher = new ResizeObserver(() => this.settle());
    watcher.observe(this.notebook.viewportNode);
    this.scroller.addEventListener("scroll", () => this.settle(), { passive: true });
    const leave = () => this.timer && this.save();
    window.addEventListener("pagehide", leave);
    this.panel.disposed.connect(() => {
      watcher.disconnect();
      window.removeEventListener("pagehide", leave);
    });
  }

  // How far below the top of the window a cell starts.
  topOf(cell) {
    return cell.node.getBoundingClientRect().top - this.scroller.getBoundingClientRect().top;
  }

  settle() {
    if (!this.isReady || !this.panel.isVisible || !this.scroller.clientHeight) {
      this.anchor = this.place = null;
      return;
    }
    const { scroller, anchor, goal } = this;
    // In this mode, the default of older releases, JupyterLab corrects the scrolling itself, and not exactly.
    const isWindowed = this.notebook.notebookConfig.windowingMode === "full";
    if (goal && !isLaidOut(goal.cell)) {
      // JupyterLab is still attaching cells, or attaches only those in view.
      this.notebook.scrollToItem(this.notebook.widgets.indexOf(goal.cell), "start").catch(() => {});
      return;
    }
    if (goal) {
      const offset = Math.min(goal.offset, goal.cell.node.offsetHeight);
      scroller.scrollTop += this.topOf(goal.cell) + offset;
      if (!isWindowed && Math.abs(this.topOf(goal.cell) + offset) < 2) this.goal = null;
    } else if (anchor && isLaidOut(anchor.cell) && !isWindowed) {
      const drift = this.topOf(anchor.cell) + scroller.scrollTop - anchor.position;
      if (Math.abs(drift) >= 1) scroller.scrollTop += drift;
    }
    const cells = this.notebook.widgets;
    const index = cells.findIndex((cell) => isLaidOut(cell) && this.topOf(cell) + cell.node.offsetHeight > 8);
    if (index < 0) return;
    const top = this.topOf(cells[index]);
    this.anchor = { cell: cells[index], position: top + scroller.scrollTop };
    if (!this.goal) this.note(cells, index, Math.max(0, Math.round(-top)));
  }

  note(cells, index, offset) {
    const cell = cells[index].model.id;
    if (cell === this.place?.cell && offset === this.place.offset) return;
    const headings = cells.slice(0, index + 1).map(headingOf);
    this.place = this.unsaved = { cell, offset, heading: headings.findLast(Boolean) ?? "" };
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.save(), SAVE_AFTER_MS);
  }

  save() {
    this.timer = null;
    this.request({ method: "PUT", body: JSON.stringify(this.unsaved), keepalive: true })?.catch(() => {});
  }
}

const isLaidOut = (cell) => !cell.isDisposed && cell.node.offsetHeight > 0;

function headingOf({ model }) {
  return model.type === "markdown" ? /^## +(.+)/m.exec(model.sharedModel.getSource())?.[1].trim() : undefined;
}
