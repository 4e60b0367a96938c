// From a built-in or a file to a study, with a curve that follows the sliders.

import { oneAtATime } from "./actions.js";
import { get, latest, post, request } from "./api.js";
import { $, element, offer, reveal } from "./elements.js";
import * as fields from "./fields.js";
import { showPage } from "./pages.js";
import { ask, askAbout, askForRows, blameEditor, clearQuestion, showQuestion } from "./questions.js";
import * as values from "./values.js";
import { sentence } from "./wording.js";

const EDITED_MODEL = "model.toml";
const USUAL_MODEL = "seir";

/** A series of more days than this seldom holds one outbreak. */
const LONGEST_OUTBREAK = 2 * 365;

/** What a change outdates. Each step needs those after it too. */
const [FILE, DRAFT, STUDY, CURVE, NOTHING] = [0, 1, 2, 3, 4];

const state = {
  builtins: { studies: [], models: [], diseases: [] },
  /** The user's files, by name. */
  files: new Map(),
  /** All that were chosen so far, which a study that comes later may name. */
  chosen: new Map(),
  /** Whether the user's own study still waits for one. */
  lacksFile: false,
  /** The columns of the table that was read last. */
  columns: [],
  /** The name of the one that the fields describe, unless the study is a built-in or the user's own. */
  data: null,
  studyName: "study.toml",
  /** The draft as it was last sent, and the study as it was before any edit. */
  draft: null,
  unedited: null,
  isLong: false,
  /** The model that a study without fields is still to name: a file, or only the text that was typed. */
  newModel: null,
  outdated: NOTHING,
  isReady: false,
};

const files = () => [...state.files.values()];
const isEdited = () => state.unedited !== null && $("study-text").value !== state.unedited;
const study = () => ({ study: $("study-text").value, name: state.studyName, draft: state.draft });
const builtin = (kind, name) => state.builtins[kind].find((own) => own.name === name);
const list = (id, texts) => $(id).replaceChildren(...texts.map((text) => element("li", {}, ...sentence(text))));

function showEdits(kept = []) {
  $("edits").hidden = !isEdited();
  const over = kept.length ? ` Your line for ${kept.join(", ")} counts, and not what the fields say.` : "";
  $("edits").firstChild.textContent = `The study has your edits.${over}`;
}

function showAbouts() {
  const disease = builtin("diseases", $("disease").value);
  $("builtin-about").textContent = builtin("studies", $("builtin").value)?.about ?? "A published study, with its data.";
  $("model-about").textContent = builtin("models", $("model").value)?.about ?? "Your own model.";
  $("sources").hidden = !disease;
  $("sources").lastChild.textContent = disease?.text ?? "";
  $("files").textContent = [...state.files.keys()].join(", ");
  $("setup").classList.toggle("has-file", state.data !== null);
  // A study without fields leaves room for its sliders beside its plots.
  const above = $(state.data === null ? "data-section" : "preview-section");
  if (above.nextElementSibling !== $("values-section")) above.after($("values-section"));
}

function clearPreview() {
  showPage($("plot"), null);
  for (const id of ["count", "read", "notes", "doubts"]) $(id).replaceChildren();
  $("plot-about").textContent = "It is drawn here as soon as it can be read.";
  $("reading").hidden = $("values-read").hidden = $("values-section").hidden = true;
}

/** Reads the file as the fields say. Gives whether there is a series. */
async function readFile(signal) {
  const read = (how) => post("data", { draft: fields.reading(state.data, how) }, [state.files.get(state.data)], signal);
  // A sum would hide that its parts overlap too, so one of them is read first.
  const sample = await read({ sample: true });
  const answer = fields.addsUp() && !sample.overlap ? await read() : sample;
  const { problem, overlap, points } = answer;
  state.columns = answer.layout.columns;
  const selector = fields.showChoices({ ...answer, selectors: sample.selectors });
  clearPreview();
  if (selector) return askForRows(selector, overlap);
  if (problem) throw problem;
  const [first, last] = [points[0][0], points.at(-1)[0]];
  state.isLong = /^(19|20)\d\d\b/.test(first) && Date.parse(last) - Date.parse(first) > LONGEST_OUTBREAK * 864e5;
  $("count").textContent = `${points.length} values, ${first} to ${last}`;
  $("points").textContent = points.map((point) => point.join("  ")).join("\n");
  $("plot-about").textContent = "";
  $("reading").hidden = $("values-read").hidden = false;
  $("read").replaceChildren(...sentence(answer.marked_notes[0]));
  list("notes", answer.marked_notes);
  showPage($("plot"), answer.page);
  return true;
}

/** Has the service make these changes to the study's text. */
const edit = (changes, signal) =>
  post("edits", { study: $("study-text").value, name: state.studyName, ...changes }, [], signal).catch((problem) => {
    throw Object.assign(problem, { isInText: true });
  });

/** Makes a study without fields name the new model. Typed text replaces the user's file that the study names, if there is one. */
async function nameModel(signal) {
  let { file } = state.newModel;
  if (!file) {
    const { model } = await edit({}, signal);
    file = new File([state.newModel.text], state.files.has(model) ? model : EDITED_MODEL);
    state.files.set(file.name, file);
  }
  const { study: text } = await edit({ model: file.name }, signal);
  if ($("study-text").value !== text) $("study-text").value = text;
  state.newModel = null;
  showAbouts();
}

async function writeStudy(signal) {
  const draft = fields.draft(state.data, values.heldValues());
  const { study: fresh } = await post("drafts", { draft }, files(), signal);
  const hasEdits = isEdited() && $("study-text").value;
  const { study: text, kept } = hasEdits ? await edit({ before: state.unedited, after: fresh }, signal) : { study: fresh };
  Object.assign(state, { draft, unedited: fresh });
  if ($("study-text").value !== text) $("study-text").value = text;
  showEdits(kept);
}

async function drawCurve(scenario, signal) {
  const answer = await post("curves", { ...study(), scenario }, files(), signal);
  $("error").textContent = `RMSE ${Number(answer.fit.rmse?.toPrecision(4))}: the typical distance from the data`;
  $("plot-about").textContent = "The line is the model at the sliders' values. Nothing has been fitted yet.";
  showPage($("plot"), answer.page);
  return answer;
}

async function readStudy(signal) {
  if (state.newModel && $("study-text").value) await nameModel(signal);
  const answer = await drawCurve({}, signal);
  values.showSliders(answer, { mayHold: state.data !== null, redraw: () => update(CURVE), redraft: () => update(DRAFT) });
  list("notes", answer.marked_notes);
  list("doubts", answer.marked_warnings);
  if (document.activeElement !== $("model-text")) $("model-text").value = answer.model;
  $("reading").hidden = $("values-section").hidden = false;
}

/** Shows a problem that came up at this step, where it can be mended. */
function complain(problem, step) {
  const file = problem.place?.split(":")[0];
  const isOwnStudy = isEdited() || state.data === null;
  const lacksFile = problem.code === "missing-file" && state.data === null;
  state.lacksFile = lacksFile && !$("builtin").value;
  if (lacksFile) ask([$("drop")], "Which files does the study use?", ...sentence(problem.marked[0]), " Choose it here too.");
  else if (file && file !== state.studyName && file.endsWith(".toml")) blameEditor(problem, "model");
  else if (file === state.studyName && (step > DRAFT || problem.isInText) && isOwnStudy) blameEditor(problem, "study");
  else if (step === FILE && problem.status) askAbout(problem, $("after-file"), "This file cannot be read as it stands.");
  else if (problem.status === 422) askAbout(problem, $("plot"), "The model cannot be drawn at these values.");
  else askAbout(problem, $("after-file"), "This cannot be fitted yet.");
}

const refresh = latest(async (signal) => {
  const from = state.data === null ? Math.max(STUDY, state.outdated) : state.outdated;
  let step = from;
  state.outdated = NOTHING;
  if (from === NOTHING) return;
  if (from < CURVE) $("fit").ariaDisabled = true;
  try {
    state.isReady = state.lacksFile = false;
    if (step === FILE && (await readFile(signal))) step = DRAFT;
    if (step === DRAFT) step = await writeStudy(signal).then(() => STUDY);
    if (step === STUDY) step = await readStudy(signal).then(() => CURVE);
    if (step === CURVE) {
      if (from === CURVE || values.isMoved()) await drawCurve(values.scenario(), signal);
      state.isReady = true;
      if (from < CURVE || $("question")?.className === "problem") clearQuestion();
    }
  } catch (problem) {
    if (!signal.aborted) complain(problem, step);
    // A search may well succeed where these values cannot be solved.
    state.isReady = !signal.aborted && problem.status === 422 && step > DRAFT;
  }
  // The next change takes up again where this stopped.
  if (!state.isReady) state.outdated = Math.min(state.outdated, step);
  if (state.isReady && state.isLong && from < STUDY && !($("from").value && $("to").value)) {
    ask([$("from"), $("to")], "Which outbreak do you want to fit?", "These values span years, and a model describes one wave or season. Give its first and last dates.");
  }
  $("fit").ariaDisabled = !state.isReady;
  $("fit-about").textContent = state.isReady ? values.use(state.data !== null) : "Answer what is marked above, and then fit.";
});

function update(step) {
  state.outdated = Math.min(state.outdated, step);
  showAbouts();
  return refresh({ interrupt: step < CURVE });
}

/** Leaves nothing of the study before. */
function begin({ data = null, name = "study.toml", text = "", own = [] }) {
  Object.assign(state, { data, studyName: name, draft: null, isLong: false, newModel: null, unedited: data ? null : text });
  state.files = new Map(own.map((file) => [file.name, file]));
  $("study-text").value = text;
  $("builtin").value = $("model-text").value = "";
  offerModels();
  values.useValues();
  clearQuestion();
  clearPreview();
  showEdits();
}

function offerModels() {
  // Those that say how to fit a case series come first.
  const suited = state.builtins.models.toSorted((a, b) => b.text.includes("[fit]") - a.text.includes("[fit]"));
  const own = [...state.files.keys()].filter((name) => name.endsWith(".toml") && name !== state.data);
  offer($("model"), [...suited.map((model) => model.name), ...own]);
}

function useBuiltin(name) {
  const chosen = builtin("studies", name);
  if (!chosen) return;
  begin({ name: `${name}.toml`, text: chosen.text });
  $("builtin").value = name;
  return update(STUDY);
}

/** Whether a table has the columns of the one that the fields describe, as a later version of it has. */
async function hasSameColumns(file) {
  const draft = { data: file.name, query: { sheet: $("sheet").value || null } };
  const answer = await post("data", { draft }, [file]).catch(() => null);
  return JSON.stringify(answer?.layout.columns) === JSON.stringify(state.columns);
}

/** Makes a table the data. The model and what was said of the outbreak stay, and all else if the columns are the same. */
async function useTable(file) {
  const model = $("model").value;
  const models = files().filter((other) => other.name.endsWith(".toml"));
  if (state.data !== null && (await hasSameColumns(file))) {
    Object.assign(state, { data: file.name, files: new Map([file, ...models].map((kept) => [kept.name, kept])) });
    return;
  }
  begin({ data: file.name, own: [file, ...models] });
  fields.leaveFile();
  $("model").value = model;
}

async function takeFiles(chosen) {
  const found = { tables: [], models: [], studies: [] };
  for (const file of chosen) {
    const text = file.name.endsWith(".toml") ? await file.text() : null;
    found[text === null ? "tables" : /^\s*\[+compartments/m.test(text) ? "models" : "studies"].push({ file, text });
  }
  const [table, model, own] = [found.tables[0], found.models[0], found.studies[0]];
  const isNamed = (file) => state.data === null && !$("builtin").value && $("study-text").value.includes(file.name);
  const parts = [...found.tables, ...found.models].map(({ file }) => file);
  parts.forEach((file) => state.chosen.set(file.name, file));
  if (own) {
    const named = [...state.chosen.values()].filter((file) => own.text.includes(file.name));
    begin({ name: own.file.name, text: own.text, own: [...named, ...files(), ...parts] });
  } else if (table && !isNamed(table.file) && !state.lacksFile) {
    await useTable(table.file);
  }
  parts.forEach((file) => state.files.set(file.name, file));
  if (model && !own && !isNamed(model.file)) {
    useModel(model.file, model.text);
    // Data that comes later is fitted with it too.
    $("model").value = model.file.name;
  }
  if (parts.length || own) await update(FILE);
}

let taking = Promise.resolve();

/** Takes data, models and a study, together or one after another in any order. */
export const useFiles = (chosen) => (taking = taking.catch(() => {}).then(() => takeFiles(chosen)));

function useModel(file, text) {
  state.files.set(file.name, file);
  offerModels();
  if ($("model-text").value !== text) $("model-text").value = text;
  if (state.data !== null) $("model").value = file.name;
  else state.newModel = { file };
}

/** Sets everything as it was when this fit was submitted. */
export async function useFit(id, signal) {
  const { fields: form, files: names } = await get(`fits/${id}/form`, signal);
  const fetched = async (name) => new File([await (await request(`fits/${id}/form/${encodeURIComponent(name)}`, { signal })).blob()], name);
  const own = await Promise.all(names.map(fetched));
  const named = builtin("studies", form.study.trim().toLowerCase());
  const draft = form.draft && JSON.parse(form.draft);
  const name = named ? `${named.name}.toml` : form.name;
  begin({ data: draft?.data, name, text: named?.text ?? form.study.replaceAll("\r", ""), own });
  if (draft) fields.useDraft(draft);
  else if (builtin("studies", name?.replace(/\.toml$/, ""))) $("builtin").value = name.replace(/\.toml$/, "");
  const pairs = form.set?.split(",").map((pair) => pair.split("=")) ?? [];
  values.useValues(pairs.map(([key, value]) => [key.trim(), Number(value)]).filter((pair) => !Number.isNaN(pair[1])), draft?.fix);
  $("operators").value = form.operators === "all" ? "all" : "";
  $("starts").value = form.starts ?? "";
  await update(FILE);
}

/** Leads to a field, and gives it any `value`. A study without fields has its editor instead. */
export function goToField({ id, value }) {
  const field = (id === "sliders" || $(id).closest(".for-file")) && state.data === null ? $("study-text") : $(id);
  if (value && field === $(id)) {
    field.value = value;
    update(FILE);
  }
  reveal(field.closest("label") ?? field);
  field.focus({ preventScroll: true });
}

async function fit() {
  await refresh();
  if (!state.isReady) return showQuestion();
  const extras = [isEdited() && "study edited", values.starts() && `from ${values.starts()}`, $("operators").value && "all operators"];
  // An edit may have changed the numbers and dates that the fields give.
  const draft = isEdited() ? { column: state.draft?.column, disease: state.draft?.disease, interventions: [], fix: [] } : state.draft;
  const label = [...(draft ? fields.said(draft) : []), ...extras.filter(Boolean)].join(" · ");
  const form = { ...study(), label, set: values.starts(), operators: $("operators").value, starts: $("starts").value.trim() };
  try {
    const { id } = await post("fits", form, files());
    history.replaceState(null, "", `#/fits/${id}/study`);
    location.hash = `/fits/${id}`;
  } catch (problem) {
    askAbout(problem, $("after-file"), "The fit was not started.");
  }
}

$("builtin").onchange = () => useBuiltin($("builtin").value);
$("file").onchange = () => {
  const chosen = [...$("file").files];
  // So that the same file can be chosen again once it is mended.
  $("file").value = "";
  useFiles(chosen);
};
$("choices").onchange = (event) => {
  if (event.target === $("sheet")) fields.leaveSheet();
  if (event.target === $("column")) $("kind").value = "";
  update(FILE);
};
for (const id of ["outbreak-section", "loss", "observe"]) $(id).onchange = () => update(DRAFT);
$("model").onchange = () => {
  values.useValues();
  update(DRAFT);
};
$("study-text").oninput = () => {
  showEdits();
  update(STUDY);
};
$("discard").onclick = () => {
  $("study-text").value = state.unedited;
  $("study-text").oninput();
};
$("model-text").oninput = () => {
  const text = $("model-text").value;
  if (state.data === null) state.newModel = { text };
  else useModel(new File([text], state.files.has($("model").value) ? $("model").value : EDITED_MODEL), text);
  update(DRAFT);
};
$("put-back").onclick = () => {
  values.putBack();
  update(STUDY);
};
$("fit").onclick = oneAtATime(fit);

/** Offers the built-ins. */
export async function prepare() {
  state.builtins = await get("builtins");
  const { studies, diseases } = state.builtins;
  offer($("builtin"), [["", "choose one"], ...studies.map((own) => own.name)]);
  offer($("disease"), [["", "other, or unknown"], ...diseases.map((own) => own.name)]);
  offerModels();
  $("model").value = USUAL_MODEL;
}

/** Shows a first picture, unless there is a study already. One of a single series makes the plainest. */
export function useAnyStudy() {
  if (state.data !== null || $("study-text").value) return;
  return useBuiltin(state.builtins.studies.findLast((own) => own.text.split("[[observe]]").length === 2)?.name);
}
