// Fits a slide to the stage. What cannot fit at a readable size is split into several views, and each
// view into frames: one for each press of a key.
/* exported Fitting */
const Fitting = (() => {
  const SCALES = [1, 0.92, 0.85, 0.78, 0.72];
  const ENLARGED = [1.4, 1.25, 1.12];
  const LAST_RESORT = [0.66, 0.6, 0.55, 0.5, 0.45, 0.4];
  const ROWS_CARRIED_OVER = 2;
  const WRAPPERS = ".cell, .working, .cell > .kb, .working > .kb";

  // The blocks, table rows, list entries and printed lines of a slide, in order. One that "waits" needs a key press.
  function itemsOf(parent) {
    return [...parent.children].flatMap((node) => {
      if (node.matches("template, style, h1, h2, h3, h4")) return [];
      if (node.matches(WRAPPERS)) {
        const items = itemsOf(node);
        if (items.length && node.matches(".fragment")) items[0].waits = true;
        return items;
      }
      const inWorking = Boolean(node.closest(".working"));
      if (inWorking && node.matches(".kb-h1") && node.nextElementSibling) return node.remove() ?? [];
      const rows = node.matches(".kb-wide") ? [...node.querySelectorAll("tbody > tr, tfoot > tr")] : [];
      if (rows.length) return rows.map((row) => ({ node: row, table: node, waits: inWorking }));
      const parts = partsOf(node);
      if (parts.length) return parts;
      if (node.matches("img.kb-figure")) node.classList.add("kb-picture");
      const step = inWorking && node.matches(".kb-h2");
      const follows = node.previousElementSibling?.matches(".kb-wide");
      return [{ node, step, waits: node.matches("details") || (inWorking && follows) }];
    });
  }

  // A list or a printout may be split between any two of these. A part brings its holders with it.
  function partsOf(block) {
    if (!block.matches("ul, ol, .kb-wide, blockquote:has(> :is(ul, ol):only-child)")) return [];
    for (const list of [block, ...block.querySelectorAll("ol")].filter((one) => one.matches("ol"))) {
      [...list.children].forEach((entry, place) => (entry.value ||= list.start + place));
    }
    return [...block.querySelectorAll("li, .kb-lines > span")].map((node) => {
      const holders = [];
      for (let holder = node; holder !== block; ) holders.push((holder = holder.parentElement));
      return { node, holders };
    });
  }

  function hide({ node, table, holders = [] }, hidden) {
    for (const one of [node, table ?? node, ...holders]) one.hidden = hidden;
  }

  function apply(slide, view, revealed = view.items.length) {
    for (const item of slide.items) hide(item, true);
    view.items.forEach((item, place) => {
      const { node, table, waits } = item;
      hide(item, false);
      node.classList.toggle("unrevealed", place >= revealed);
      node.classList.toggle("latest", Boolean(table && waits) && place === revealed - 1);
      if (table && view.items[place - 1]?.table !== table) table.classList.toggle("unrevealed", place >= revealed);
    });
    slide.style.setProperty("--scale", view.scale);
    slide.classList.toggle("side", Boolean(view.side));
    slide.classList.toggle("sparse", Boolean(view.sparse));
    slide.classList.toggle("overfull", Boolean(view.overfull));
    return narrow(slide);
  }

  // Shrinks each table or formula that is too wide. Returns the worst factor.
  function narrow(slide) {
    const wide = [...slide.querySelectorAll(".kb-wide:not([hidden])")];
    for (const node of wide) node.style.fontSize = "";
    return Math.min(1, ...wide.map((node) => {
      let factor = 1;
      for (let tries = 0; tries < 6 && node.scrollWidth > node.clientWidth + 1; tries++) {
        factor *= (0.99 * node.clientWidth) / node.scrollWidth;
        node.style.fontSize = `${factor}em`;
      }
      return factor;
    }));
  }

  // The height of a plot's letters, in rem. A lecture draws its plots at 190 dots an inch, in 10 points.
  function plotText(slide) {
    const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    const pictures = [...slide.querySelectorAll("img.kb-picture:not([hidden])")].filter((one) => one.offsetParent);
    const zooms = pictures.map((one) => {
      // While a redrawn picture loads it has no size, so its last one is used.
      if (one.naturalWidth) one.dots = [one.naturalWidth, one.naturalHeight];
      const [width, height] = one.dots ?? [1, 1];
      // A photograph or a drawing has dots of any size, so it is taken to be about as large as a plot.
      const dot = Math.min(1900 / width, 1200 / height), own = one.matches(".kb-figure") ? 0.6 * dot : Math.min(dot, 1);
      return Math.min(one.clientWidth / width, one.clientHeight / height) / own;
    });
    return (Math.min(...zooms) * (190 * 10)) / 72 / rem;
  }

  const fits = (slide) =>
    slide.scrollHeight <= slide.clientHeight + 1 && slide.scrollWidth <= slide.clientWidth + 1 && plotText(slide) > 0.6;

  // The layout in which the least readable thing is most readable; null if there is none.
  function best(slide, items, scales) {
    const pictured = items.filter(({ node }) => node.matches("img") || node.querySelector("img.kb-picture")).length;
    let winner = null;
    for (const scale of scales) {
      for (const side of pictured === 1 ? [false, true] : [false]) {
        const narrowed = apply(slide, { items, scale, side });
        if (!fits(slide)) continue;
        if (!pictured) return (scale === 1 && enlarged(slide, items)) || { items, scale };
        const score = Math.min(1.6 * scale * narrowed, plotText(slide)) + 0.1 * (scale + Math.min(plotText(slide), 2));
        if (!winner || score > winner.score) winner = { items, scale, side, score };
      }
    }
    return winner;
  }

  // A slide with little on it gets larger letters, as long as a margin is left and nothing must be narrowed.
  function enlarged(slide, items) {
    if (items.some(({ node }) => node.matches(".live")) || slide.querySelector("h1")) return null;
    const room = slide.getBoundingClientRect();
    const scale = [...ENLARGED, 1].find((scale) => {
      if (apply(slide, { items, scale }) < 1 || !fits(slide)) return false;
      const bottom = Math.max(...items.map(({ node }) => node.getBoundingClientRect().bottom));
      return bottom - room.top < 0.88 * room.height;
    });
    return scale && { items, scale, sparse: !slide.querySelector(".working") };
  }

  function squeezed(slide, items) {
    return best(slide, items, [...SCALES, ...LAST_RESORT.slice(0, 1)]) ?? best(slide, items, LAST_RESORT)
      ?? { items, scale: LAST_RESORT.at(-1), overfull: true };
  }

  function viewsOf(slide, items) {
    const live = items.some(({ node }) => node.matches(".live"));
    const whole = live ? squeezed(slide, items) : best(slide, items, SCALES);
    if (whole) return [{ ...whole, seen: 0 }];
    const views = [], scale = items.every(({ node }) => node.matches("p, li")) ? SCALES[1] : SCALES.at(-1);
    for (let start = 0; start < items.length; ) {
      const before = items.slice(0, start);
      const rows = before.filter((item) => item.table && item.table === items[start].table);
      const kept = [...before.filter((item) => item.step), ...rows.slice(-ROWS_CARRIED_OVER)];
      const upTo = (end) => [...kept, ...items.slice(start, end)];
      let end = start + 1;
      while (end < items.length && (apply(slide, { items: upTo(end + 1), scale }), fits(slide))) end++;
      const split = [items[start], items[end]].some((item) => item?.table || item?.holders);
      apply(slide, { items: upTo(end), scale });
      const view = split && fits(slide) ? { items: upTo(end), scale } : squeezed(slide, upTo(end));
      views.push({ ...view, seen: kept.length });
      start = end;
    }
    return views;
  }

  // Each step of a working has the slide to itself. The slide's own words share the first, if there is room.
  function pagesOf(slide) {
    const pages = [[]];
    for (const item of slide.items) {
      if (item.step && pages.at(-1).length) pages.push([]);
      pages.at(-1).push(item);
    }
    if (pages.length > 1 && !pages[0][0].step) {
      const both = [...pages[0], ...pages[1]];
      const upToTable = both.slice(0, both.findIndex((item) => item.table) + 4 || undefined);
      if (best(slide, both.some((item) => item.table) ? upToTable : both, SCALES)) pages.splice(0, 2, both);
    }
    return pages;
  }

  // The slide must be on show.
  function framesOf(slide) {
    slide.items ??= itemsOf(slide);
    slide.classList.toggle("words-only", !slide.querySelector(".live, img, .cell > .kb, .working, table"));
    return pagesOf(slide).flatMap((page) => viewsOf(slide, page)).flatMap((view, order) => {
      const stops = view.items.flatMap((item, place) => (item.waits && (place > view.seen || !order) ? [place] : []));
      return [...stops, view.items.length].map((revealed) => ({ view, revealed }));
    });
  }

  return { apply, fits, framesOf, plotText };
})();
