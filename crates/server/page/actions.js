// Buttons that ask something of the service: once for each press, and with a word if it fails.

import { element } from "./elements.js";
import { explained } from "./wording.js";

const KEEP_DOWNLOAD_MILLISECONDS = 10_000;

/** Makes `work` do nothing while an earlier call of it is under way. */
export function oneAtATime(work) {
  let isBusy = false;
  return async (...given) => {
    if (isBusy) return;
    isBusy = true;
    try {
      await work(...given);
    } finally {
      isBusy = false;
    }
  };
}

/** A button that does `work`. If that fails, `failure` and the cause stand after it until it is pressed again. */
export function action(properties, text, failure, work) {
  const alert = element("span", { className: "problem", role: "alert" });
  const button = element("button", properties, text);
  button.onclick = oneAtATime(async () => {
    alert.remove();
    try {
      await work();
    } catch (problem) {
      alert.replaceChildren(failure, " ", ...explained(problem));
      button.after(alert);
    }
  });
  return button;
}

export const download = (name, fetchBlob) =>
  action({ name, ariaLabel: `Download ${name}` }, `↓ ${name}`, `${name} was not downloaded.`, async () => {
    const href = URL.createObjectURL(await fetchBlob());
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_DOWNLOAD_MILLISECONDS);
  });

// The first click of a double click has done the work, perhaps so fast that another button now stands in its place.
document.addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !event.target.closest("button")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);
