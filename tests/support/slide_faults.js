// What is wrong with the frame now on show. It measures the page itself, and does not ask the deck's script.
() => {
  const slide = document.querySelector(".slide:not([hidden])"), room = slide.getBoundingClientRect(), faults = [];
  const seen = (node) => node.checkVisibility({visibilityProperty: true});
  const rem = innerWidth / 80;
  if (room.right > innerWidth || room.bottom > innerHeight) faults.push("the slide is larger than the screen");
  const onTop = document.elementFromPoint(room.left + room.width / 2, room.top + room.height / 2);
  if (!slide.contains(onTop)) faults.push(`covered by ${onTop?.outerHTML.slice(0, 50)}`);
  for (const node of slide.querySelectorAll("h1, h2, h3, p, li, pre, tr, math, img, label, select, button, .noUi-base")) {
    const box = node.getBoundingClientRect(), words = (node.alt ?? node.textContent).slice(0, 50);
    if (!seen(node) || !box.width) continue;
    const beyond = Math.max(box.right - room.right, box.bottom - room.bottom, room.left - box.left, room.top - box.top);
    if (beyond > 2 || (node.matches("label, pre, button") && node.scrollWidth > node.clientWidth + 2))
      faults.push(`cut off: ${words}`);
    if (node.matches("img.kb-figure")) {
      if (box.height < 5 * rem) faults.push(`small picture: ${words}`);
    } else if (node.matches("img")) {
      const zoom = Math.min(box.width / node.naturalWidth, box.height / node.naturalHeight);
      if (!(zoom * 190 * 10 / 72 >= 0.95 * rem)) faults.push(`small picture: ${(zoom * 26.4 / rem).toFixed(2)} rem`);
    } else if (parseFloat(getComputedStyle(node).fontSize) < 0.95 * rem) faults.push(`small text: ${words}`);
  }
  const tex = slide.innerText.match(/\\[a-zA-Z([]+|\$[^$]*\$|[_^]\{/);
  if (tex) faults.push(`raw TeX: ${tex[0]}`);
  return [...new Set(faults)].slice(0, 2).map((fault) => `slide ${location.hash} at ${innerWidth}: ${fault}`);
}
