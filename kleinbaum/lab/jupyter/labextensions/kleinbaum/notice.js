// One line over the foot of a notebook. It covers the page, so that its coming and going moves nothing.
export class Notice {
  constructor(panel) {
    this.node = Object.assign(document.createElement("div"), { className: "kb-notice", role: "status" });
    panel.node.append(this.node);
  }

  // `actions` maps each button's text to what it does. Such a notice can be closed, and then stays closed.
  show(text, actions) {
    if (text === this.text) return;
    this.text = text;
    this.node.replaceChildren();
    if (!text || text === this.closed) return;
    const close = () => {
      this.closed = text;
      this.node.replaceChildren();
    };
    this.node.append(Object.assign(document.createElement("span"), { textContent: text }));
    for (const [textContent, onclick] of actions ? Object.entries({ ...actions, Close: close }) : []) {
      this.node.append(Object.assign(document.createElement("button"), { textContent, onclick }));
    }
  }
}
