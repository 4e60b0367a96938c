// The tabs whose work is a job of its own: a fit's forecast, its backtest and its posterior.

import { oneAtATime } from "./actions.js";
import { get, latest, post } from "./api.js";
import { offer } from "./elements.js";
import { downloads, fault, fileOf, fitChoices, follow } from "./jobs.js";
import { showPage } from "./pages.js";

/** Shows the latest such job of a fit, and starts another when the tab's form is sent. */
export async function showFollowup(tab, { id, report }, leaving) {
  const [form, status, page, files] = ["form", ".job", ".page", ".downloads"].map((part) => tab.querySelector(part));
  const { route } = tab.dataset;
  if (form.elements.only) offer(form.elements.only, [["", "automatic"], ...fitChoices(report)]);

  const showLatest = latest(async (replaced) => {
    const signal = AbortSignal.any([leaving, replaced]);
    showPage(page, null);
    for (const part of [status, files]) part.replaceChildren();
    try {
      const [newest] = await get(`${route}?fit=${id}`, signal);
      if (!newest) return;
      const path = `${route}/${newest.id}`;
      const { fields } = await get(`${path}/form`, signal);
      for (const field of form.querySelectorAll("[name]")) field.value = fields[field.name] ?? field.defaultValue ?? "";
      const job = await follow(path, status, signal);
      if (job.status !== "done") return;
      showPage(page, await (await fileOf(path, job.files.find((name) => name.endsWith(".html")), signal)).text());
      files.replaceChildren(...downloads(path, job.files, `${job.kind}.json`));
    } catch (problem) {
      if (!signal.aborted) status.replaceChildren(fault(problem));
    }
  });

  const start = oneAtATime(async () => {
    try {
      await post(route, { fit: id, ...Object.fromEntries(new FormData(form)) }, [], leaving);
      showLatest({ interrupt: true });
    } catch (problem) {
      if (!leaving.aborted) status.replaceChildren(fault(problem));
    }
  });
  form.onsubmit = (event) => {
    event.preventDefault();
    start();
  };
  await showLatest();
}
