// Two fits side by side.

import { get, latest, post } from "./api.js";
import { offer } from "./elements.js";
import { fitChoices, nameOf } from "./jobs.js";
import { showPage } from "./pages.js";
import { explained } from "./wording.js";

export async function showPair(tab, { id, report }, leaving) {
  const [form, problem, page] = ["form", ".problem", ".page"].map((part) => tab.querySelector(part));
  const { left_fit: left, right: study, right_fit: right } = form.elements;
  const done = (await get("fits", leaving)).filter((job) => job.status === "done" && job.id !== id);
  const named = (job) => [job.id, [nameOf(job), job.label].filter(Boolean).join(" · ")];
  const choose = (select, choices, ...wanted) => {
    offer(select, choices);
    select.value = wanted.find((name) => choices.some(([value]) => value === name)) ?? choices[0]?.[0];
  };
  choose(study, [[id, "this one"], ...done.map(named)], id);
  choose(left, fitChoices(report), report.verdict?.best);

  let offered = null;
  const show = latest(async (replaced) => {
    const signal = AbortSignal.any([leaving, replaced]);
    try {
      if (offered !== study.value) {
        const other = study.value === id ? report : await get(`fits/${study.value}/report`, signal);
        // Within one study, the question is how memory compares with the best.
        const others = other.fits.filter((fit) => fit.name !== left.value);
        const fractional = others.find((fit) => Object.values(fit.orders).some((order) => order.free));
        choose(right, fitChoices(other), ...(other === report ? [fractional?.name, others[0]?.name] : [other.verdict?.best]));
        offered = study.value;
      }
      const answer = await post("comparisons", { left: id, ...Object.fromEntries(new FormData(form)) }, [], signal);
      problem.replaceChildren();
      showPage(page, answer.page);
    } catch (fault) {
      if (!signal.aborted) problem.replaceChildren(...explained(fault));
    }
  });
  form.onchange = () => show({ interrupt: true });
  await show();
}
