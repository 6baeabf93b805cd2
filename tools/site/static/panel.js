// A live picture, played from frames that were recorded when the site was built (frames.py).
import { fetched, json, notice } from "./page.js";

const placeOf = (control) => (control.type === "checkbox" ? Number(control.checked) : Number(control.value));

export function panel(box) {
  const form = box.querySelector("form"), picture = box.querySelector("img"), words = box.querySelector(".kb-words");
  const dials = [...form.querySelectorAll("[data-stops]")].map((control) => ({ control, stops: JSON.parse(control.dataset.stops) }));
  const stem = `frames/${box.dataset.frames}`, addresses = new Map();
  let loading = null, recording = null;

  function load() {
    loading ??= Promise.all([json(`${stem}.json`), fetched(`${stem}.bin`).then((reply) => reply.arrayBuffer())]).then(
      ([index, pack]) => ((recording = { ...index, pack }), (box.dataset.loaded = "")),
      () => (loading = null),
    );
    return loading;
  }

  function label() {
    for (const { control, stops } of dials.filter(({ control }) => control.type === "range")) {
      control.ariaValueText = control.nextElementSibling.textContent = stops[placeOf(control)];
    }
  }

  async function moved() {
    label();
    if (!recording) {
      box.ariaBusy = "true";
      await load();
      box.ariaBusy = null;
      if (!recording) return words.replaceChildren(notice("The pictures could not be loaded. Check your connection, and try again."));
    }
    const state = dials.reduce((index, { control, stops }) => index * stops.length + placeOf(control), 0);
    const [start, end, alt, said] = recording.states[state];
    picture.style.visibility = end ? "" : "hidden";
    if (end && !addresses.has(start)) {
      addresses.set(start, URL.createObjectURL(new Blob([recording.pack.slice(start, end)], { type: "image/webp" })));
    }
    if (end) Object.assign(picture, { loading: "eager", src: addresses.get(start), alt: recording.texts[alt] });
    words.innerHTML = recording.texts[said];
  }

  for (const { control, stops } of dials.filter(({ control }) => control.type === "button")) {
    control.onclick = () => ((control.value = (placeOf(control) + 1) % stops.length), moved());
  }
  for (const event of ["pointerenter", "focusin"]) form.addEventListener(event, load);
  form.addEventListener("input", moved);
  label();
}
