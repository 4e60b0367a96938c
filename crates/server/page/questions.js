// What stands between a file and a fit, as a question beside the field that answers it.

import { $, element, reveal } from "./elements.js";
import { explained, fieldOf, sentence } from "./wording.js";

/** The question for each field, and whether it needs the service's account of the cause. */
const QUESTIONS = {
  sheet: ["Which sheet holds the counts over time?"],
  column: ["Which column holds the counts that you want to fit?"],
  kind: ["Are these values new cases, a running total, or people who are ill? The file does not say."],
  time: ["Which column holds the time?", true],
  rows: ["Is each row one case?", true],
  "date-format": ["How are the times written?", true],
  year: ["In which year does the file begin?", true],
  decimal: ["Which mark comes before the decimals?", true],
  encoding: ["How is the text encoded?", true],
  versions: ["Which column dates the versions?", true],
  "as-of": ["Up to which date should versions be read?", true],
  "time-unit": ["How long is one unit of time?", true],
  from: ["Which dates should be fitted?", true],
  to: ["Which dates should be fitted?", true],
  population: ["How many people live there?", true],
  "latent-period": ["How long is the latent period?", true],
  "infectious-period": ["How long is the infectious period?", true],
  intervention: ["When did contact change?", true],
  observe: ["Which part of the model do the values show?", true],
};

export function clearQuestion() {
  $("question")?.remove();
  document.querySelectorAll(".asked").forEach((field) => field.classList.remove("asked"));
}

export const showQuestion = () => $("question") && reveal($("question"));

/** Puts a question or a fault before `anchor`, and marks the `fields` that answer it. */
function show(className, anchor, fields, ...content) {
  clearQuestion();
  const box = element("div", { id: "question", className, role: className === "problem" ? "alert" : "status" }, ...content);
  (anchor.closest("label") ?? anchor).before(box);
  for (const field of fields) {
    field.classList.add("asked");
    field.closest("details")?.setAttribute("open", "");
  }
  // Somebody who is typing is not moved.
  if (document.activeElement?.tagName !== "TEXTAREA") reveal(fields[0]?.closest("label") ?? box);
}

export const ask = (fields, question, ...more) => show("question", fields[0], fields, element("b", {}, question), ...more);

/** Asks which rows are meant, at the `field` of the column that tells them apart. */
export function askForRows(field, { column, may_add }) {
  const sum = may_add ? ", or add them all up" : "";
  ask([field], "Which rows do you want?", `The file has several for each time, which differ in “${column}”. Choose one${sum}.`);
}

/** Shows a fault in the file of an editor, with its place underlined. */
export function blameEditor(problem, editor) {
  show("problem", $(`${editor}-text`), [$(`${editor}-text`)], element("pre", {}, problem.detail));
}

/** Asks about the first field that settles a problem. If none does, it is shown before `otherwise`. */
export function askAbout(problem, otherwise, heading) {
  const named = new Set(problem.options?.map(({ name }) => fieldOf(name)));
  const ids = [...named].filter((id) => id in QUESTIONS && $("setup").classList.contains("has-file"));
  if (!ids.length) return show("problem", otherwise, [], element("b", {}, heading), ...explained(problem));
  const [question, needsCause] = QUESTIONS[ids[0]];
  if (ids[0] === "column" && !$("column").value) {
    const orCount = [{ kind: "text", text: "If instead each row is one patient, choose " }, { kind: "option", name: "count", text: "" }];
    return ask([$("column")], question, ...(ids.includes("rows") ? sentence(orCount) : []));
  }
  ask(ids.map($), question, ...(needsCause || $(ids[0]).value ? explained(problem) : []));
}
