// A fit at its own address, with a tab for each thing that can be asked of it.

import { get, request } from "./api.js";
import { $, element } from "./elements.js";
import { showFollowup } from "./followups.js";
import { downloads, fault, fileOf, follow, isWaiting, nameOf } from "./jobs.js";
import { showPage } from "./pages.js";
import { showPair } from "./pair.js";
import { showWhatIf } from "./whatif.js";

const TABS = [...document.querySelectorAll("[data-tab]")];

/** A tab that shows one of the fit's pages, and offers the files whose names pass a test. */
const ofFile = (name, isOffered) => async (tab, fit, signal) => {
  const path = `fits/${fit.id}`;
  showPage(tab.querySelector(".page"), await (await fileOf(path, name, signal)).text());
  tab.querySelector(".downloads").replaceChildren(...downloads(path, fit.files.filter(isOffered)));
};

const FILL = {
  report: ofFile("report.html", (name) => !name.startsWith("rt.")),
  rt: ofFile("rt.html", (name) => name === "rt.csv"),
  forecast: showFollowup,
  backtest: showFollowup,
  posterior: showFollowup,
  pair: showPair,
  "what-if": showWhatIf,
};

/** The fit on show: its id, its loading, the tabs that have been filled, and how to stop all their requests. */
let shown = null;

export function leaveFit() {
  shown?.control.abort();
  shown = null;
}

function showHeading(job) {
  $("title").textContent = nameOf(job) + (job.status === "done" ? "" : ` (${job.status})`);
  $("label").textContent = job.label ?? "";
  $("delete").hidden = isWaiting(job);
  $("delete").onclick = async () => {
    if (!confirm("Remove this fit, with its report, forecasts, backtests and posteriors?")) return;
    const removal = request(`fits/${job.id}`, { method: "DELETE" });
    await removal.then(() => (location.hash = ""), (problem) => $("fit-job").replaceChildren(fault(problem)));
  };
}

/** Waits for a fit, and gives it with its report if it has one. */
async function load(id, signal) {
  $("finished").hidden = $("delete").hidden = true;
  for (const part of ["title", "label", "fit-job"]) $(part).replaceChildren();
  for (const page of $("finished").querySelectorAll(".page")) showPage(page, null);
  $("back").href = `#/fits/${id}/study`;
  const job = await follow(`fits/${id}`, $("fit-job"), signal, showHeading);
  if (job.status !== "done") return null;
  const [report, form] = await Promise.all(["report", "form"].map((part) => get(`fits/${id}/${part}`, signal)));
  const models = form.files.filter((name) => name.endsWith(".toml") && !job.files.includes(name));
  return { id, report, files: [...job.files, ...models] };
}

/** Shows a fit's tab of this name, once the fit has ended. */
export async function showFit(id, name) {
  if (shown?.id !== id) {
    leaveFit();
    const control = new AbortController();
    shown = { id, control, filled: new Set(), loading: load(id, control.signal) };
  }
  const { control, filled, loading } = shown;
  const chosen = TABS.find((tab) => tab.dataset.tab === name) ?? TABS[0];
  const link = (tab) =>
    element("a", { href: `#/fits/${id}/${tab.dataset.tab}`, ariaCurrent: tab === chosen ? "page" : null }, tab.dataset.title);
  const hadFocus = document.activeElement?.closest("#tabs");
  $("tabs").replaceChildren(...TABS.map(link));
  for (const tab of TABS) tab.hidden = tab !== chosen;
  (hadFocus ? $("tabs").querySelector("[aria-current]") : $("title")).focus();
  try {
    const fit = await loading;
    if (!fit || filled.has(chosen) || control.signal.aborted) return;
    $("finished").hidden = false;
    filled.add(chosen);
    FILL[chosen.dataset.tab](chosen, fit, control.signal).catch((problem) => {
      filled.delete(chosen);
      if (!control.signal.aborted) $("fit-job").replaceChildren(fault(problem));
    });
  } catch (problem) {
    if (!control.signal.aborted) $("fit-job").replaceChildren(fault(problem));
  }
}
