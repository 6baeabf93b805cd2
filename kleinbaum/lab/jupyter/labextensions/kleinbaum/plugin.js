import { improveAccess } from "./access.js";
import { dropWidgets, hasStill } from "./outputs.js";
import { Place } from "./place.js";
import { Waker } from "./waking.js";

export async function plugin(jupyter) {
  const { INotebookTracker, NotebookActions } = await jupyter("@jupyterlab/notebook");
  const { PageConfig } = await jupyter("@jupyterlab/coreutils");
  const { ServerConnection } = await jupyter("@jupyterlab/services");
  const { MessageLoop } = await jupyter("@lumino/messaging");
  const names = new Map(Object.entries(JSON.parse(PageConfig.getOption("kleinbaumNotebooks") || "{}")));

  async function request(name, options = {}) {
    const settings = ServerConnection.makeSettings();
    const address = `${settings.baseUrl}kleinbaum/places/${encodeURIComponent(name)}`;
    const response = await ServerConnection.makeRequest(address, options, settings);
    return response.status === 200 ? response.json() : null;
  }

  async function adopt(panel) {
    // Asked afresh each time, since a notebook can be renamed.
    const name = () => names.get(panel.context.path);
    improveAccess(panel.content.node);
    const place = name() && new Place(panel, (options) => name() && request(name(), options));
    await panel.context.ready;
    if (!name()) {
      dropWidgets(panel, panel.content.widgets, hasStill);
      return;
    }
    const waker = new Waker(panel, name);
    NotebookActions.executionScheduled.connect((_, { notebook, cell }) => {
      if (notebook === panel.content) waker.makeWayFor(cell);
    }, panel);
    // Yesterday's tabs all reopen. Each wakes only when it is looked at.
    MessageLoop.installMessageHook(panel, (_, { type }) => {
      if (type === "after-show" || type === "after-attach") {
        setTimeout(() => {
          waker.onReturn();
          place?.settle();
        });
      }
      return true;
    });
    await place?.restore();
  }

  return {
    id: "kleinbaum:alive",
    autoStart: true,
    requires: [INotebookTracker],
    activate(_, tracker) {
      const style = { rel: "stylesheet", href: new URL("style.css", import.meta.url) };
      document.head.append(Object.assign(document.createElement("link"), style));
      tracker.forEach(adopt);
      tracker.widgetAdded.connect((_, panel) => adopt(panel));
    },
  };
}
