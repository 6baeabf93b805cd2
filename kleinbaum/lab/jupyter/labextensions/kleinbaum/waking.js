// Brings one of the course's notebooks to life. The kernel says which cells may run: see planning.py.
import { Notice } from "./notice.js";
import { dropWidgets, isCode, showOutputs, sourceOf, widgetsIn } from "./outputs.js";

const SURVEY = "__import__('kleinbaum.lab.kernel', fromlist=['survey']).survey";
// Enough cells to keep the kernel busy while the browser draws, and few enough to answer a slider soon.
const AHEAD = 4;
const OUTPUT_TYPES = ["execute_result", "display_data", "stream", "error"];

export class Waker {
  queue = [];
  // Cells that the learner has run since the last survey, which is then out of date.
  theirs = new Set();
  crashes = 0;

  constructor(panel, name) {
    Object.assign(this, { panel, name, notice: new Notice(panel), session: panel.sessionContext });
    this.showStills();
    // JupyterLab notes the kernel's version in the notebook, which is no reason to save it.
    const written = () => JSON.stringify(panel.content.widgets.map(sourceOf));
    const opened = written();
    panel.model.metadataChanged.connect(async (_, { key }) => {
      await null;
      const isUntouched = !panel.isDisposed && !this.hasRun && written() === opened && !this.wasSaved;
      if (isUntouched && ["language_info", "kernelspec"].includes(key)) panel.model.dirty = false;
    }, panel);
    panel.context.saveState.connect(() => (this.wasSaved = true), panel);
    // Saved progress is out of date until it is shown afresh.
    for (const cell of this.cells.filter((each) => /^kb\.(progress|review)\(\)$/m.test(sourceOf(each)))) {
      cell.outputArea.node.classList.add("kb-stale");
    }
    this.session.kernelChanged.connect(() => this.restarted(), panel);
    this.session.statusChanged.connect((_, status) => {
      if (status === "autorestarting") this.crashes += 1;
      if (["starting", "restarting", "autorestarting", "dead"].includes(status)) this.restarted();
      if (status === "idle" && this.due) this.wake();
    }, panel);
    this.session.connectionStatusChanged.connect(() => this.wake(), panel);
    const onReturn = () => this.onReturn();
    window.addEventListener("focus", onReturn);
    // An answer checked on the start page changes the progress shown there.
    const onAnswer = ({ type, key, target }) => {
      const button = type === "click" && target.closest(".kb-check, .kb-solution");
      if (this.showsProgress && (button || (key === "Enter" && target.closest(".kb-box")))) setTimeout(onReturn, 200);
    };
    for (const type of ["click", "keyup"]) panel.node.addEventListener(type, onAnswer);
    panel.disposed.connect(() => window.removeEventListener("focus", onReturn));
    this.state = "waking";
    this.session.ready.then(() => this.wake());
  }

  get cells() {
    return this.panel.content.widgets.filter(isCode);
  }

  get kernel() {
    const kernel = this.session.session?.kernel;
    return kernel && kernel.status !== "dead" ? kernel : null;
  }

  set state(state) {
    this.panel.node.dataset.kleinbaum = state;
    if (state === "waking") this.notice.show("Starting the pictures and exercises…");
  }

  uncover() {
    for (const cell of this.cells) cell.outputArea.node.classList.remove("kb-stale");
  }

  showStills() {
    dropWidgets(this.panel, this.cells);
  }

  onReturn() {
    this.returned = true;
    this.wake();
  }

  restarted() {
    if (this.panel.isDisposed) return;
    this.queue = [];
    this.era = {};
    this.showStills();
    this.wake();
  }

  // The learner is about to run `cell`. What it may need goes first, and the rest is planned afresh.
  makeWayFor(cell) {
    const cells = this.cells;
    const above = this.queue.filter((step) => cells.indexOf(step.cell) < cells.indexOf(cell));
    this.queue = [];
    this.theirs.add(cell);
    this.hasRun = true;
    for (const step of above) this.execute(step).catch(console.warn);
    if (this.busy || this.waiting) setTimeout(() => this.wake());
  }

  async wake() {
    this.due = true;
    if (this.busy || this.panel.isDisposed || !this.panel.isVisible || !this.session.isReady) return;
    if (!this.name()) return this.notice.show("");
    if (!this.kernel || this.crashes > 1) return this.stopped("The pictures and exercises have stopped.");
    if (this.kernel.connectionStatus !== "connected" || this.kernel.status.endsWith("restarting")) return;
    this.due = false;
    this.busy = true;
    const era = this.era;
    try {
      // Two browser tabs on one chapter share its kernel, and must not both run it.
      const work = () => this.catchUp();
      await (navigator.locks?.request(`kleinbaum ${this.kernel.id}`, work) ?? work());
    } catch (error) {
      console.warn(error);
      if (era === this.era && !this.due && !this.panel.isDisposed) {
        this.stopped("This chapter could not start by itself. Choose Run ▸ Run All Cells.");
      }
    } finally {
      this.busy = false;
    }
    if (this.due) this.wake();
  }

  stopped(text) {
    this.state = "stopped";
    this.uncover();
    this.notice.show(text, {
      "Start again": async () => {
        this.crashes = 0;
        this.state = "waking";
        await (this.kernel ? this.session.restartKernel() : this.session.changeKernel({ name: "python3" }));
        this.wake();
      },
    });
  }

  async catchUp() {
    const failed = [];
    for (;;) {
      this.theirs.clear();
      const steps = new Map(this.cells.map((cell) => [cell.model.id, { cell, source: sourceOf(cell) }]));
      const plan = await this.survey([...steps.values()]);
      if (this.theirs.size) continue;
      dropWidgets(
        this.panel,
        plan.dead.map((id) => steps.get(id).cell),
      );
      for (const [id, output] of Object.entries(plan.alive)) {
        const { cell } = steps.get(id);
        const printed = cell.model.outputs.toJSON().filter(({ output_type }) => output_type === "stream");
        showOutputs(this.panel, cell, [...printed, output], output.execution_count);
      }
      this.showsProgress = plan.refresh.length > 0;
      const isIdle = (id) => !steps.get(id).cell.outputArea.node.querySelector(".jupyter-widgets:focus-within");
      const refresh = this.returned ? plan.refresh.filter(isIdle) : [];
      const wanted = new Set([...(this.agreed ?? plan.run), ...refresh]);
      const asked = Boolean(this.agreed);
      this.agreed = this.returned = undefined;
      this.queue = [...steps].filter(([id]) => wanted.has(id)).map(([, step]) => ({ ...step, asked }));
      if (plan.run.length || asked) this.state = "waking";
      if (!this.queue.length) return this.report(plan, steps, failed);
      await this.runQueue(failed);
    }
  }

  async runQueue(failed) {
    const sent = [];
    while (this.queue.length || sent.length) {
      for (const step of this.queue.splice(0, AHEAD - sent.length)) {
        const done = this.execute(step);
        done.catch(() => {}); // a restart cancels them all, and the first reports it
        sent.push({ cell: step.cell, done });
      }
      const { cell, done } = sent.shift();
      if (await done) continue;
      failed.push(cell);
      this.queue = [];
    }
  }

  async survey(steps) {
    const cells = steps.map(({ cell, source }) => ({
      id: cell.model.id,
      source,
      widgets: widgetsIn(cell),
      trusted: cell.model.trusted,
    }));
    const request = JSON.stringify(JSON.stringify({ name: this.name(), cells }));
    const user_expressions = { plan: `${SURVEY}(${request})` };
    const { content } = await this.kernel.requestExecute({ code: "", silent: true, user_expressions }).done;
    // An error in a cell cancels whatever is waiting behind it.
    if (content.status.startsWith("abort")) return this.survey(steps);
    const { status, data, evalue } = content.user_expressions.plan;
    if (status !== "ok") throw new Error(evalue);
    return data["application/json"];
  }

  // Runs the source that was surveyed, whatever has been typed since. The still stays up until the cell
  // has finished, and for good if it fails unasked.
  async execute({ cell, source, asked }) {
    const outputs = [];
    const future = this.kernel.requestExecute({ code: source, stop_on_error: true, allow_stdin: false });
    future.onIOPub = ({ header: { msg_type: output_type }, content }) => {
      delete content.transient;
      if (OUTPUT_TYPES.includes(output_type)) outputs.push({ output_type, ...content });
    };
    const { status, execution_count } = (await future.done).content;
    const isCurrent = !cell.isDisposed && !this.theirs.has(cell) && sourceOf(cell) === source;
    if (isCurrent && (status === "ok" || (asked && status === "error"))) {
      showOutputs(this.panel, cell, outputs, execution_count);
    }
    return status !== "error";
  }

  report(plan, steps, failed) {
    this.state = "awake";
    this.uncover();
    this.waiting = plan.waiting.length > 0;
    const first = failed[0] ?? steps.get(plan.changed[0] ?? plan.waiting[0])?.cell;
    if (!first) return this.notice.show("");
    const run = () => {
      this.agreed = plan.everything;
      this.wake();
    };
    const show = () => {
      this.panel.content.activeCellIndex = this.panel.content.widgets.indexOf(first);
      this.panel.content.scrollToItem(this.panel.content.activeCellIndex, "center");
    };
    const still = "Some pictures and exercises are not live, because";
    const [count, them] = plan.changed.length > 1 ? [`${plan.changed.length} cells`, "them"] : ["a cell", "it"];
    if (failed.length) {
      this.notice.show(`${still} a cell failed.`, { "Run the chapter": run, "Show me": show });
    } else if (plan.changed.length) {
      const text = `${still} you changed ${count}. Your own code runs only when you ask.`;
      this.notice.show(text, { [`Run ${them}, with the chapter`]: run, "Show me": show });
    } else {
      const text = `${still} a cell or a variable that they need was removed, moved or changed.`;
      this.notice.show(text, { "Run the chapter": run, "Show me": show });
    }
  }
}
