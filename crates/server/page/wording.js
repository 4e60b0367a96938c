// The service's sentences in the page's own words: where one names an option, the page names its field.

import { element } from "./elements.js";

/** The field that stands for each option: its label, and its id if that is not the option's name. */
const FIELDS = {
  sheet: ["Sheet"],
  column: ["Value column"],
  where: ["the menus that select rows"],
  kind: ["The values are"],
  from: ["From"],
  to: ["To"],
  time: ["Time column"],
  sum: ["Rows of one time: are added up", "rows"],
  count: ["Rows of one time: are cases to count", "rows"],
  "date-format": ["Date format"],
  year: ["Year"],
  decimal: ["Decimal mark"],
  missing: ["Empty cells"],
  "time-unit": ["Unit of time"],
  encoding: ["Encoding"],
  dates: ["A date is"],
  versions: ["Version column"],
  "as-of": ["As of"],
  disease: ["Disease"],
  population: ["Population"],
  "latent-period": ["Latent period"],
  "infectious-period": ["Infectious period"],
  intervention: ["Intervention dates"],
  model: ["Model"],
  operators: ["Operators"],
  starts: ["Starting points"],
  loss: ["Loss"],
  observe: ["Compare with"],
  fix: ["Hold", "sliders"],
  set: ["a slider", "sliders"],
};

/** The labels of the fields that stand beside a result. */
const LABELS = {
  days: "Days ahead",
  per: "Totals",
  ceiling: "Upper limit",
  only: "Fit to use",
  fit: "Fit to use",
  origins: "Origins",
  draws: "Draws",
  warmup: "Warm-up",
  acceptance: "Acceptance",
  until: "Run until",
};

const PHRASES = [
  [/; `fracfit show [^`]*` gives their sources/g, ""],
  [/check those values in the data file/gi, (advice) => `${advice}, which the study's “Every value” lists as it was read`],
  [/`fracfit fit`/g, "the report"],
  [/`fracfit forecast`/g, "the Forecast tab"],
  [/(?:give )?`?row`? (to --time|times the rows)/g, (_, rest) => `${rest.startsWith("to") ? "give " : ""}“none: the rows' order” ${rest}`],
  [/change\(\) needs an observation before it/g, "the period that it counts has no known start"],
  [/--days or --until/g, "--until"],
  [/--per and --hub/g, "--per"],
];

/** Text in backticks, or an option with any value and its spelling in a study. */
const PIECE = /`([^`]*)`|(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: (\d{4}-\d\d-\d\d|\d+(?:\.\d+)?|zero|total)\b| (?:PEOPLE|DATE|NAME=VALUE)\b)?(?: \([^()]* in a study\))?/g;

/** The ids of the fields whose options a text names. */
export function fieldsNamed(text) {
  const options = [...text.matchAll(PIECE)].map((found) => found[2]).filter((option) => Object.hasOwn(FIELDS, option));
  return [...new Set(options.map((option) => FIELDS[option][1] ?? option))];
}

function piece([whole, code, option, value]) {
  if (code !== undefined) return element("code", {}, code);
  if (Object.hasOwn(LABELS, option)) return `“${LABELS[option]}”${value ? ` ${value}` : ""}`;
  if (!Object.hasOwn(FIELDS, option)) return whole;
  const [label, id = option] = FIELDS[option];
  const onclick = () => document.dispatchEvent(new CustomEvent("field", { detail: { id, value } }));
  const text = value ? `${label}: ${value}` : label;
  return element("button", { type: "button", className: "field", onclick }, /^[A-Z]/.test(label) ? `“${text}”` : text);
}

/** A text as nodes. A field's name is a button, which leads to the field and fills in any value. */
export function reworded(raw) {
  const text = PHRASES.reduce((own, [phrase, other]) => own.replace(phrase, other), raw);
  const nodes = [];
  let end = 0;
  for (const found of text.matchAll(PIECE)) {
    nodes.push(text.slice(end, found.index), piece(found));
    end = found.index + found[0].length;
  }
  return [...nodes, text.slice(end)];
}

/** The same with a capital, unless it opens with a name, and a full stop. */
export const sentence = (text) => reworded(text.replace(/^[a-z]+(?=[ ,])/, (word) => word[0].toUpperCase() + word.slice(1)).replace(/\.?$/, "."));

/** A problem's cause and its way out. */
export const explained = ({ cause, help, message }) =>
  [message ?? cause, help].filter(Boolean).flatMap((text) => [...sentence(text), " "]);

/** Rewords the paragraphs and list items of one of the service's pages. */
export function rewordPage(root) {
  const isPlain = (node) => node.nodeType === Node.TEXT_NODE || node.tagName === "CODE";
  for (const holder of root.querySelectorAll(":is(p, li, p > b, li > b):not(#again *)")) {
    const runs = [[]];
    for (const node of holder.childNodes) isPlain(node) ? runs.at(-1).push(node) : runs.push([]);
    for (const run of runs) {
      const text = run.map((node) => (node.tagName ? `\`${node.textContent}\`` : node.textContent)).join("");
      if (!/--|`fracfit /.test(text)) continue;
      run[0].before(...reworded(text));
      run.forEach((node) => node.remove());
    }
  }
}
