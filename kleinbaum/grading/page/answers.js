// The rule that picks a student's variants, as in sheet.py, and the answer file, as in answer_file.py.

const FORMAT = 1;
const WRITTEN = "text";

export function normalId(id) {
  const text = id.normalize("NFKC").replace(/[\p{Z}\p{Cc}\p{Cf}]/gu, "").toUpperCase().toLowerCase();
  return text.replace(/^0+/, "") || text.slice(0, 1);
}

export function variantOf(pool, id, size) {
  let value = 0x811c9dc5;
  for (const byte of new TextEncoder().encode(`${pool} ${normalId(id)}`)) {
    value = Math.imul(value ^ byte, 0x01000193);
  }
  for (const [shift, factor] of [[16, 0x85ebca6b], [13, 0xc2b2ae35], [16, 1]]) {
    value = Math.imul(value ^ (value >>> shift), factor);
  }
  return (value >>> 0) % size;
}

/** `answers` has each question's entries, in the homework's order. */
export function fileText(homework, id, answers, now) {
  const lines = [
    `Kleinbaum answers, format ${FORMAT}`,
    `Homework: ${homework.title} [${homework.id}]`,
    `Student ID: ${id}`,
    `Saved: ${now.toISOString().slice(0, 19)}Z`,
  ];
  homework.questions.forEach((question, place) => {
    lines.push("", `${question.heading} [${question.pool}]`);
    for (const [key, text] of Object.entries(answers[place])) {
      const own = key === WRITTEN ? text.split("\n").map((line) => `> ${line}`) : [`${key} = ${text.trim()}`];
      lines.push(...own.map((line) => `  ${line}`.trimEnd()));
    }
  });
  return `${lines.join("\n")}\n`;
}

/** A file's homework, title, ID and entries by pool. It throws an error that a student can act on. */
export function readFile(text) {
  const opening = text.match(/^\s*Kleinbaum answers, format (\d+)/);
  const homework = text.match(/^Homework: (.*?) ?\[([\w-]+)\]\s*$/m);
  const id = text.match(/^Student ID:(.*)$/m)?.[1].trim();
  if (opening && Number(opening[1]) > FORMAT) throw new Error("That file was saved by a newer page.");
  if (!opening || !homework || !id) throw new Error("That is not a file of saved answers.");
  const answers = new Map();
  let current = {};
  for (const line of text.split(/\r\n?|\n/)) {
    const words = line.match(/^\s*> ?(.*)$/s);
    const entry = line.match(/^\s*([\p{L}\p{N}_]+) *=(.*)$/su);
    const question = line.match(/^\s*Question.*\[([\w-]+)\][^[]*$/s);
    if (words) current[WRITTEN] = WRITTEN in current ? `${current[WRITTEN]}\n${words[1]}` : words[1];
    else if (entry) current[entry[1]] = entry[2].trim();
    else if (question) {
      current = {};
      answers.set(question[1], current);
    } else if (/^\s*Question \d/.test(line)) current = {};
  }
  return { title: homework[1], homework: homework[2], id, answers };
}
