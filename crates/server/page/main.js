// Which screen an address shows, and the list of earlier fits.

import { get } from "./api.js";
import { $, element } from "./elements.js";
import { leaveFit, showFit } from "./fit.js";
import { nameOf } from "./jobs.js";
import { goToField, prepare, useAnyStudy, useFiles, useFit } from "./setup.js";
import { explained } from "./wording.js";

/** The id of the fit that the address names, and its tab or else "study". */
const address = () => location.hash.match(/^#\/fits\/(\w+)(?:\/([\w-]+))?$/)?.slice(1) ?? [];

async function showList() {
  const item = (job) => {
    const link = element("a", { href: `#/fits/${job.id}` }, nameOf(job));
    const when = new Date(job.submitted).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    const outcome = job.summary ?? [job.status, job.error?.split("\n")[0]].filter(Boolean).join(": ");
    return element("li", {}, link, job.label ? ` · ${job.label}` : "", element("small", {}, `${when}. ${outcome}`));
  };
  $("fits").replaceChildren(...(await get("fits")).map(item));
}

let control = null;

async function show() {
  const [id, tab] = address();
  const isSetup = !id || tab === "study";
  control?.abort();
  const { signal } = (control = new AbortController());
  [$("setup").hidden, $("result").hidden] = [!isSetup, isSetup];
  $("trouble").replaceChildren();
  // What is typed while a fit's study is being fetched would be overwritten.
  $("setup").inert = Boolean(id);
  try {
    if (isSetup) leaveFit();
    await Promise.all([showList(), isSetup ? (id ? useFit(id, signal) : useAnyStudy()) : showFit(id, tab).then(showList)]);
  } catch (problem) {
    if (!signal.aborted) $("trouble").replaceChildren(...explained(problem));
  }
  if (!signal.aborted) $("setup").inert = false;
}

document.addEventListener("field", async ({ detail }) => {
  if ($("setup").hidden) {
    history.pushState(null, "", $("back").hash);
    await show();
  }
  goToField(detail);
});
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  useFiles([...event.dataTransfer.files]).then(() => (location.hash = ""));
};

try {
  await prepare();
  window.onhashchange = show;
  show();
} catch (problem) {
  $("earlier").hidden = true;
  $("trouble").replaceChildren(...explained(problem));
}
