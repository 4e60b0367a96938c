// Following a job to its end, and offering its files.

import { action, download } from "./actions.js";
import { get, request } from "./api.js";
import { element } from "./elements.js";
import { explained } from "./wording.js";

const POLL_MILLISECONDS = 250;

export const nameOf = (job) => `Fit ${job.number}: ${job.study.replace(/-$/, "")}`;
export const isWaiting = (job) => ["queued", "running"].includes(job.status);
export const fileOf = (path, name, signal) => request(`${path}/files/${encodeURIComponent(name)}`, { signal });
export const fault = (problem) => element("p", { className: "problem", role: "alert" }, ...explained(problem));

/** Buttons for a job's `files`. Its main result is saved under the name `json`. */
export const downloads = (path, files, json = "report.json") =>
  files.map((name) => download(name === "report.json" ? json : name, async () => (await fileOf(path, name)).blob()));

/** Shows the progress of the job at `path` in `host`, tells `seen` of it, and resolves to the job once it has ended. */
export async function follow(path, host, signal, seen = () => {}) {
  const progress = element("progress", { ariaLabel: "Progress" });
  const stage = element("span", { ariaLive: "polite" });
  const cancel = action({}, "Cancel", "It was not cancelled.", () => request(`${path}/cancel`, { method: "POST" }));
  const line = element("p", {}, progress, " ", stage, " ", cancel);
  for (;;) {
    const job = await get(path, signal).catch((problem) => {
      if (!problem.passing) throw problem;
    });
    if (job) seen(job);
    if (job && !isWaiting(job)) {
      host.replaceChildren(...(job.status === "done" ? [] : [fault({ marked: [job.marked_error ?? "it was cancelled"] })]));
      return job;
    }
    if (line.parentElement !== host) host.replaceChildren(line);
    if (job) progress.value = job.progress;
    stage.textContent = job ? (job.stage ?? "waiting its turn") : "the service does not answer; trying again";
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  }
}

/** A report's fits and rivals as a select's choices. Those that failed are left out. */
export function fitChoices(report) {
  const solved = [...report.fits, ...(report.rivals ?? [])].filter((fit) => fit.status !== "failed");
  return solved.map(({ name }) => [name, name === report.verdict?.best ? `${name} (best)` : name]);
}
