// Moves through the deck: keys, overlays and the speaker's window.
/* global Fitting */
/* exported Deck */
const Deck = (() => {
  const stage = document.getElementById("stage"), overlay = document.getElementById("overlay");
  const slides = [...stage.querySelectorAll(".slide")];
  const at = { slide: 0, frame: 0 };
  const heading = (slide) => slide.querySelector("h1, h2, h3, h4")?.textContent ?? `Slide ${slides.indexOf(slide) + 1}`;
  const line = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const NOTES_STYLE = "body { font: 20px/1.5 system-ui, sans-serif; margin: 1em } .alert, .kb-slip { color: #b3261e }";
  const clamp = (value, count) => Math.max(0, Math.min(value, count - 1));
  // Until its pictures and widgets have loaded, a slide may have fewer frames than the one that is wanted.
  let frames = [], wanted = 0, speaker = null;

  function show(slide, frame = 0) {
    const moved = clamp(slide, slides.length) !== at.slide;
    if (moved) document.activeElement?.blur();
    at.slide = clamp(slide, slides.length);
    slides.forEach((one, place) => (one.hidden = place !== at.slide));
    frames = Fitting.framesOf(slides[at.slide]);
    reveal(frame);
    document.getElementById("place").textContent = `${at.slide + 1} / ${slides.length}`;
    const alerts = document.getElementById("alerts");
    alerts.textContent = alerts.title = `${slides[at.slide].dataset.alerts} ${stage.dataset.failure}`.trim();
    if (moved) (overlay.hidden = true), writeNotes();
  }

  function reveal(frame) {
    wanted = frame;
    at.frame = clamp(frame, frames.length);
    Fitting.apply(slides[at.slide], frames[at.frame].view, frames[at.frame].revealed);
    document.getElementById("more").textContent = at.frame < frames.length - 1 ? "more on this slide" : "";
    // The token has become a cookie by now, and the room need not see it.
    const place = `#${at.slide + 1}${at.frame ? `.${at.frame + 1}` : ""}`;
    if (location.hash !== place || location.search) history.replaceState(null, "", location.pathname + place);
  }

  function move(by, wholeSlide) {
    if (!wholeSlide && frames[at.frame + by]) reveal(at.frame + by);
    else if (slides[at.slide + by]) show(at.slide + by, by < 0 && !wholeSlide ? Infinity : 0);
  }

  function toggle(name, content) {
    overlay.hidden = !overlay.hidden && overlay.ariaLabel === name;
    overlay.ariaLabel = name;
    overlay.replaceChildren(content);
    if (!overlay.hidden) (overlay.querySelector("[aria-current]") ?? overlay).focus();
  }

  function code() {
    const source = slides[at.slide].querySelector("template.code").content.cloneNode(true);
    toggle("code", source.childElementCount ? source : "This slide has no code.");
  }

  function contents() {
    const list = document.createElement("ol");
    slides.forEach((slide, place) => {
      const link = Object.assign(document.createElement("a"), { href: `#${place + 1}`, textContent: heading(slide) });
      if (place === at.slide) link.ariaCurrent = "true";
      link.onclick = (event) => (event.preventDefault(), show(place), (overlay.hidden = true));
      list.appendChild(document.createElement("li")).append(link);
    });
    toggle("contents", list);
  }

  // While the contents are open, the arrow keys choose among them. Returns whether the key was used.
  function chooseInContents(key, backwards) {
    if (overlay.hidden || overlay.ariaLabel !== "contents") return false;
    const links = [...overlay.querySelectorAll("a")], column = Math.ceil(links.length / 2);
    const now = links.includes(document.activeElement) ? links.indexOf(document.activeElement) : at.slide;
    const steps = {
      arrowdown: 1, arrowup: -1, arrowright: column, arrowleft: -column, home: -Infinity, end: Infinity,
      tab: backwards ? -1 : 1,
    };
    if (key === " ") links[now].click();
    else if (Object.hasOwn(steps, key)) links[clamp(now + steps[key], links.length)].focus();
    else return false;
    return true;
  }

  function openNotes() {
    const opened = window.open("", "kleinbaum-notes", "width=640,height=720");
    if (!opened) return toggle("notes", "Allow this page to open a window, and the notes will appear in it.");
    if (!opened.document.title) {
      opened.document.title = "Notes";
      opened.document.documentElement.lang = "en";
      // A reload makes this page forget the window, so the window keeps calling.
      opened.document.head.append(
        line("script", "setInterval(() => opener?.postMessage('notes', origin), 300)"),
        line("style", NOTES_STYLE),
        stage.previousElementSibling.cloneNode(true),
      );
    }
    adopt(opened);
  }

  function adopt(opened) {
    speaker = opened;
    speaker.onkeydown = pressed;
    writeNotes();
  }

  function writeNotes() {
    if (!speaker || speaker.closed) return;
    speaker.document.body.replaceChildren(
      line("h2", `${at.slide + 1}. ${heading(slides[at.slide])}`),
      slides[at.slide].querySelector("template.notes").content.cloneNode(true),
      line("hr", ""),
      line("p", slides[at.slide + 1] ? `Next: ${heading(slides[at.slide + 1])}` : "This is the last slide."),
    );
  }

  const forward = (event) => move(1, event.shiftKey), back = (event) => move(-1, event.shiftKey);
  const black = () => document.body.classList.toggle("black");
  const fullScreen = () => (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen());
  const KEYS = {
    arrowright: forward, arrowdown: forward, pagedown: forward, " ": forward,
    arrowleft: back, arrowup: back, pageup: back,
    home: () => show(0), end: () => show(Infinity),
    c: code, o: contents, n: openNotes, b: black, ".": black, f: fullScreen,
    f5: fullScreen, // a clicker's "start" button, which would otherwise run the chapter again
    "?": () => toggle("keys", document.getElementById("keys").content.cloneNode(true)),
    escape: () => (document.activeElement?.blur(), (overlay.hidden = true)),
  };

  // A control that has the focus keeps the keys it uses. A clicker's keys always reach the deck.
  function belongsToControl({ target }, key) {
    if (["pagedown", "pageup", "escape", "f5"].includes(key)) return false;
    if (target.matches?.("footer button")) return key === " ";
    if (target === overlay && overlay.scrollHeight > overlay.clientHeight) return /^arrow(up|down)/.test(key);
    if (!target.closest?.(".live")) return false;
    if (target.matches(".noUi-handle")) return /^(arrow|home|end)/.test(key);
    return target.matches("button, [type=checkbox]") ? key === " " : target.matches("input, select, textarea, [contenteditable=true]");
  }

  function pressed(event) {
    const key = event.key.toLowerCase();
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (chooseInContents(key, event.shiftKey)) return event.preventDefault();
    if (!Object.hasOwn(KEYS, key) || belongsToControl(event, key)) return;
    event.preventDefault();
    event.stopPropagation();
    KEYS[key](event);
  }

  // ipywidgets gives a slider's handle no name that a screen reader could say.
  function nameControls() {
    for (const handle of stage.querySelectorAll(".noUi-handle:not([aria-label])")) {
      const name = handle.closest(".widget-slider")?.querySelector(".widget-label")?.textContent;
      if (name) handle.ariaLabel = name;
    }
  }

  function fromAddress() {
    const [slide, frame] = location.hash.slice(1).split(".").map((number) => (parseInt(number) || 1) - 1);
    show(slide, frame);
  }

  const refit = () => show(at.slide, wanted);
  window.addEventListener("message", ({ data, origin, source }) => {
    if (data === "notes" && origin === location.origin && source !== speaker) adopt(source);
  });
  window.addEventListener("keydown", pressed, true);
  window.addEventListener("resize", refit);
  window.addEventListener("hashchange", fromAddress);
  for (const button of stage.querySelectorAll("footer button")) {
    button.onclick = (event) => (event.detail && button.blur(), KEYS[button.dataset.key.toLowerCase()](event));
  }
  // A picture's size is known only once it has loaded; a redrawn one is left alone, so that sliders stay put.
  stage.addEventListener("load", ({ target }) => {
    if (!target.measured && slides[at.slide].contains(target)) refit();
    target.measured = true;
  }, true);
  new MutationObserver(async (changes) => {
    nameControls();
    const slide = slides[at.slide];
    if (!changes.some(({ target }) => target.closest?.(".live") && slide.contains(target))) return;
    await Promise.allSettled([...slide.querySelectorAll("img")].map((picture) => picture.decode()));
    reveal(wanted);
    if (!Fitting.fits(slides[at.slide])) refit();
  }).observe(stage, { childList: true, subtree: true });

  document.title = stage.dataset.title;
  document.getElementById("waiting").remove();
  fromAddress();
  return { at, slides };
})();
