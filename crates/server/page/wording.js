// The service's messages in the page's own words: where one names an option, the page names its field.

import { $, element } from "./elements.js";

/** The options that have no field of their own name: what to call each, and the id that it leads to. */
const STAND_INS = {
  where: ["the menus that select rows", "where"],
  sum: ["“Rows of one time: are added up”", "rows"],
  count: ["“Rows of one time: are cases to count”", "rows"],
  fix: ["“Hold”", "sliders"],
  set: ["a slider", "sliders"],
};

/** Where the page shows what a command prints. */
const COMMANDS = { fit: "the report", forecast: "the Forecast tab", show: "the list below “Disease”" };

const labelOf = (field) => field.labels[0].firstChild.textContent.trim();

/** The id of the field of the study that stands for an option, if there is one. */
export const fieldOf = (option) => STAND_INS[option]?.[1] ?? ($(option)?.matches("#setup :is(input, select)") ? option : null);

/** An option as a node. A field of the study is a button, which leads to the field and fills in any value. */
function optionNode({ name, value, text }) {
  const id = fieldOf(name);
  if (!id) {
    const beside = document.querySelector(`#result label > [name="${name === "fit" ? "only" : CSS.escape(name)}"]`);
    return beside ? `“${labelOf(beside)}”${value ? ` ${value}` : ""}` : text;
  }
  const choice = [...($(id).options ?? [])].find((option) => option.value === value)?.text ?? value;
  const label = STAND_INS[name]?.[0] ?? `“${labelOf($(id))}${choice ? `: ${choice}` : ""}”`;
  const onclick = () => document.dispatchEvent(new CustomEvent("field", { detail: { id, value } }));
  return element("button", { type: "button", className: "field", onclick }, label);
}

/** One piece of a message as a node. */
function node(piece) {
  if (piece.kind === "option") return optionNode(piece);
  if (piece.kind === "command" && Object.hasOwn(COMMANDS, piece.name)) return COMMANDS[piece.name];
  return piece.kind === "text" ? piece.text : element("code", {}, piece.text);
}

/** A message as nodes, with a capital unless it opens with a name, and a full stop. It is plain text, or the service's pieces. */
export function sentence(message) {
  const pieces = typeof message === "string" ? [{ kind: "text", text: message }] : message;
  const nodes = pieces.map(node);
  if (typeof nodes[0] === "string") nodes[0] = nodes[0].replace(/^[a-z]+(?=[ ,])/, (word) => word[0].toUpperCase() + word.slice(1));
  return pieces.at(-1)?.text.endsWith(".") ? nodes : [...nodes, "."];
}

/** A problem's cause and its way out. */
export const explained = ({ marked, cause, help, message }) =>
  (marked ?? [message ?? cause, help]).filter(Boolean).flatMap((text) => [...sentence(text), " "]);

/** Rewords the options and commands that one of the service's pages has marked. */
export function rewordPage(root) {
  for (const marked of root.querySelectorAll("[data-option], [data-command]")) {
    const { option, command, value } = marked.dataset;
    marked.replaceWith(node({ kind: option ? "option" : "command", name: option ?? command, value, text: marked.textContent }));
  }
}
