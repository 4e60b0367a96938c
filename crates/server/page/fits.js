// A fit at its own address, and the list of earlier ones.

import { $, element, latest, request } from "./api.js";

const DOWNLOADS = ["report.html", "report.json", "fit.svg", "curves.csv", "study.toml"];
const currentId = () => location.hash.match(/^#\/fits\/(\w+)$/)?.[1];

function download(name, fetchBlob) {
  const onclick = async () => {
    const href = URL.createObjectURL(await fetchBlob());
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10_000);
  };
  return element("button", { onclick, name, ariaLabel: `Download ${name}` }, `↓ ${name}`);
}

async function showReport(id) {
  const file = (name) => request(`fits/${id}/files/${encodeURIComponent(name)}`);
  const { provenance } = await (await file("report.json")).json();
  const own = provenance.study.match(/^model\s*=\s*["'](.*\.toml)["']/m)?.slice(1) ?? [];
  $("downloads").replaceChildren(...[...DOWNLOADS, ...own].map((name) => download(name, async () => (await file(name)).blob())));
  $("report").srcdoc = await (await file("report.html")).text();
  $("report").hidden = false;
}

async function showList() {
  const item = (job) => {
    const when = new Date(job.submitted).toLocaleString();
    return element("li", {}, element("a", { href: `#/fits/${job.id}` }, job.study), ` · ${job.status} · ${when}`);
  };
  $("fits").replaceChildren(...(await (await request("fits")).json()).map(item));
}

const show = latest(async () => {
  const id = currentId();
  $("setup").hidden = Boolean(id);
  $("result").hidden = !id;
  $("report").hidden = true;
  $("downloads").replaceChildren();
  try {
    if (id) {
      const job = await (await request(`fits/${id}`)).json();
      const waiting = ["queued", "running"].includes(job.status);
      $("title").textContent = `${job.study}: ${job.status}`;
      $("running").hidden = !waiting;
      $("progress").value = job.progress;
      $("stage").textContent = job.stage ?? "waiting its turn";
      $("failure").textContent = job.error ?? "";
      $("delete").textContent = waiting ? "Cancel" : "Remove";
      $("delete").onclick = async () => {
        if (!waiting && !confirm("Remove this fit and its report?")) return;
        await request(`fits/${id}`, { method: "DELETE" });
        if (!waiting) location.hash = "";
      };
      if (waiting) return void setTimeout(() => currentId() === id && show(), 250);
      if (job.status === "done") await showReport(id);
    }
    await showList();
  } catch (problem) {
    $("failure").textContent = problem.detail;
    if (problem.passing) setTimeout(show, 2000);
  }
});

function fitFrame() {
  const page = $("report").contentDocument?.documentElement;
  if (page) $("report").style.height = `${page.offsetHeight + 20}px`;
}

$("report").onload = window.onresize = fitFrame;
window.onhashchange = () => show().then(() => currentId() && $("title").focus());
show();
