// From a built-in or a file to a study, with a curve that follows the sliders.

import { $, element, latest, post, request } from "./api.js";
import "./fits.js";

const MODEL_FILE = "model.toml";
const state = { studies: [], data: null, notes: [], model: null, order: 1, orders: new Map(), set: new Map(), sliders: false, isNew: false };

const files = () => [state.data, state.model].filter(Boolean);
const study = () => ({ study: $("study-text").value, name: `${$("builtin").value || "study"}.toml` });
const draw = (svg) => ($("plot").src = `data:image/svg+xml,${encodeURIComponent(svg)}`);

function offer(select, values, blank) {
  const chosen = select.value;
  select.replaceChildren(...(blank ? [new Option(blank, "")] : []), ...values.map((value) => new Option(value, value)));
  if (values.includes(chosen)) select.value = chosen;
}

/** Shows a problem under the editor of the file that it is in, or clears it. */
function complain(problem) {
  $("problem").textContent = problem?.detail ?? "";
  const faulty = problem?.place && (problem.place.startsWith(MODEL_FILE) ? "model" : "study");
  for (const name of ["study", "model"]) $(`${name}-text`).setAttribute("aria-invalid", name === faulty);
  if (faulty) $(`${faulty}-editor`).open = true;
  $(faulty ? `${faulty}-editor` : "model-editor").after($("problem"));
}

const showNotes = (notes) => $("notes").replaceChildren(...notes.map((note) => element("li", {}, note)));

function slider(name, value, [low, high], change) {
  const [to, from] = low > 0 && high > 20 * low ? [Math.log, Math.exp] : [Number, Number];
  const shown = element("output", { value: Number(value.toPrecision(3)) });
  const input = element("input", { type: "range", step: "any", min: to(low), max: to(high), name });
  input.value = to(value);
  input.oninput = () => {
    const now = Math.min(high, Math.max(low, from(input.valueAsNumber)));
    input.ariaValueText = shown.value = Number(now.toPrecision(3));
    change(now);
    curve();
  };
  return element("label", {}, name, shown, input);
}

function showSliders(fit) {
  const orders = (names) => names.map((name) => slider(`order of ${name}`, state.order, [0.1, 1], (value) => state.orders.set(name, value)));
  const seen = Object.keys(fit.orders).filter((name) => !fit.unobserved.includes(name));
  const common = slider("order", 1, [0.1, 1], (value) => {
    state.order = value;
    state.orders.clear();
    $("orders").replaceChildren(...orders(seen));
  });
  const free = Object.entries(fit.parameters).filter(([, parameter]) => parameter.bounds);
  $("sliders").replaceChildren(common, ...free.map(([name, own]) => slider(name, own.value, own.bounds, (value) => state.set.set(name, value))));
  $("orders").replaceChildren(...orders(seen));
}

const curve = latest(async () => {
  const fresh = !state.sliders;
  if (fresh) Object.assign(state, { order: 1, orders: new Map(), set: new Map(), sliders: true });
  try {
    const scenario = { order: state.order, orders: [...state.orders], set: [...state.set] };
    const answer = await post("curves", { ...study(), scenario }, files());
    if (fresh) showSliders(answer.fit);
    if (fresh) showNotes([...new Set([...(state.data ? state.notes : []), ...answer.notes])]);
    if (!state.model) $("model-text").value = answer.model;
    $("error").textContent = `RMSE ${Number(answer.fit.rmse?.toPrecision(4))}`;
    draw(answer.svg);
    complain(null);
    $("fit").disabled = false;
  } catch (problem) {
    complain(problem);
    // A search may well succeed where these values cannot be solved.
    $("fit").disabled = problem.status !== 422;
  }
});

function restart() {
  state.sliders = false;
  return curve();
}

function showChoices(layout) {
  offer($("sheet"), layout.sheets, "automatic");
  $("sheet").parentElement.hidden = !layout.sheets.length;
  offer($("time"), layout.time_candidates, "automatic");
  offer($("column"), layout.value_columns, "automatic");
  if (!state.isNew) return;
  state.isNew = false;
  const filters = layout.text_columns.filter((column) => column.values.length > 1).map((column) => {
    const select = element("select", { name: column.name });
    offer(select, column.values, "all");
    return element("label", {}, column.name, select);
  });
  $("filters").replaceChildren(...filters);
}

const readData = latest(async () => {
  const given = (id) => $(id).value.trim() || null;
  const filters = [...$("filters").querySelectorAll("select")].filter((own) => own.value).map((own) => [own.name, own.value]);
  const query = Object.fromEntries(["sheet", "time", "from", "to", "date_format", "decimal", "time_unit", "missing"].map((id) => [id, given(id)]));
  const chosen = Object.fromEntries(["model", "column", "kind", "observe", "loss"].map((id) => [id, given(id)]));
  const draft = { ...chosen, data: state.data.name, query: { ...query, filters, sum: given("sum") === "1", count: given("sum") === "count" } };
  $("fit").disabled = $("reading").hidden = true;
  $("plot").removeAttribute("src");
  for (const id of ["data-problem", "notes", "error", "sliders", "orders"]) $(id).replaceChildren();
  try {
    const { layout, problem, points, notes, svg } = await post("data", { draft }, [state.data]);
    showChoices(layout);
    if (problem) throw problem;
    $("count").textContent = `${points.length} values, ${points[0][0]} to ${points.at(-1)[0]}`;
    $("points").textContent = points.map((point) => point.join("  ")).join("\n");
    showNotes((state.notes = notes));
    $("reading").hidden = false;
    draw(svg);
    $("study-text").value = (await post("drafts", { draft }, [state.data])).study;
    state.model = null;
    await restart();
  } catch (problem) {
    $("data-problem").textContent = problem.detail;
  }
});

function useFile(file) {
  if (!file) return;
  Object.assign(state, { data: file, isNew: true });
  for (const id of ["builtin", "sheet", "time", "column", "from", "to", "date_format", "decimal", "sum", "kind", "time_unit", "missing"]) $(id).value = "";
  $("filters").replaceChildren();
  $("choices").hidden = false;
  readData();
}

function useBuiltin() {
  const chosen = state.studies.find((own) => own.name === $("builtin").value);
  if (!chosen) return;
  Object.assign(state, { data: null, model: null });
  $("file").value = $("data-problem").textContent = "";
  $("choices").hidden = $("reading").hidden = true;
  $("study-text").value = chosen.text;
  restart();
}

$("builtin").onchange = useBuiltin;
$("file").onchange = () => useFile($("file").files[0]);
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  location.hash = "";
  useFile(event.dataTransfer.files[0]);
};
$("choices").onchange = (event) => {
  if (event.target === $("sheet")) {
    state.isNew = true;
    $("time").value = $("column").value = "";
    $("filters").replaceChildren();
  }
  readData();
};
$("study-text").oninput = restart;
$("model-text").oninput = () => {
  state.model = new File([$("model-text").value], MODEL_FILE);
  $("study-text").value = $("study-text").value.replace(/^model\s*=.*$/m, `model = "${MODEL_FILE}"`);
  restart();
};
$("fit").onclick = () => post("fits", study(), files()).then(({ id }) => (location.hash = `/fits/${id}`), complain);

try {
  const { studies, models } = await (await request("builtins")).json();
  state.studies = studies;
  offer($("builtin"), studies.map((own) => own.name), "choose one");
  // Those that say how to fit a case series come first.
  offer($("model"), models.sort((a, b) => b.text.includes("[fit]") - a.text.includes("[fit]")).map((own) => own.name));
  // A study of one series makes the plainest first picture.
  $("builtin").value = studies.findLast((own) => own.text.split("[[observe]]").length === 2)?.name ?? "";
  useBuiltin();
} catch (problem) {
  complain(problem);
}
