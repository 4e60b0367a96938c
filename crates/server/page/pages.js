// The service's own pages, such as a report, shown inside this one.

import { element } from "./elements.js";
import { rewordPage } from "./wording.js";

const INSIDE = `
  :host { display: block; }
  main { max-width: none; margin: 0; padding: 0; }
  h1 { display: none; }
  button.field { padding: 0; border: 0; font: inherit; color: #005a8f; background: none; text-decoration: underline; cursor: pointer; }`;

/** Shows a page in `host`, or nothing. A shadow root keeps their styles apart, and no script of it can run. */
export function showPage(host, html) {
  const root = host.shadowRoot ?? host.attachShadow({ mode: "open" });
  if (!html) return root.replaceChildren();
  const page = new DOMParser().parseFromString(html, "text/html");
  root.replaceChildren(page.querySelector("style"), element("style", {}, INSIDE), page.querySelector("main"));
  rewordPage(root);
  // Followed, a link within the page would change this one's address.
  for (const link of root.querySelectorAll("a[href^='#']")) {
    link.onclick = (event) => {
      event.preventDefault();
      root.getElementById(link.hash.slice(1))?.scrollIntoView();
    };
  }
}
