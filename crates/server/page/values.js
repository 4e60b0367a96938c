// The sliders beside a study's data, and what the fit makes of them.

import { $, element, short, slider } from "./elements.js";

const ORDER = {
  name: "order",
  about: "Order of the derivative: 1 is the ordinary model, and less is more memory",
  range: [0.1, 1],
};

let order = 1;
const orders = new Map();
const moved = new Map();

/** Values that are out of the search, with the ranges of their sliders. */
const held = new Map();

export function putBack() {
  order = 1;
  orders.clear();
  moved.clear();
}

/** Starts again from these pairs of name and value. */
export function useValues(starts = [], fixed = []) {
  putBack();
  held.clear();
  starts.forEach(([name, value]) => moved.set(name, value));
  fixed.forEach(([name, value]) => held.set(name, { value, range: value > 0 ? [value / 10, value * 10] : [value, value + 1] }));
}

export const heldValues = () => [...held].map(([name, { value }]) => [name, value]);
export const scenario = () => ({ order, orders: [...orders], set: [...moved] });
export const isMoved = () => order !== 1 || orders.size + moved.size > 0;

/** The form's `set`. */
export const starts = () => [...moved].map(([name, value]) => `${name}=${value}`).join(",");

/** What the fit will do with the sliders. */
export function use(mayHold) {
  const idle = order !== 1 || orders.size ? " The sliders' orders are not used: it tries all." : "";
  if (!moved.size) return `It searches for the best values with and without fractional orders, and gives a verdict.${idle}`;
  const more = mayHold ? "Tick “Hold” to keep a value." : "A fit that does not search a value uses yours.";
  return `The search starts from your ${[...moved.keys()].join(", ")}, among other points. ${more}${idle}`;
}

/** Shows a slider for each value of `fit` that is free or held. `redraw` hears of a move, and `redraft` of a hold. */
export function showSliders({ fit, meanings }, { mayHold, redraw, redraft }) {
  for (const name of moved.keys()) if (!fit.parameters[name]?.bounds) moved.delete(name);
  const seen = Object.keys(fit.orders).filter((name) => !fit.unobserved.includes(name));
  for (const name of orders.keys()) if (!seen.includes(name)) orders.delete(name);

  const ofCompartment = (name) =>
    slider({ name: `order of ${name}`, value: orders.get(name) ?? order, range: ORDER.range }, (value) => {
      orders.set(name, value);
      redraw();
    });
  const common = slider({ ...ORDER, value: order }, (value) => {
    order = value;
    orders.clear();
    $("orders").replaceChildren(...seen.map(ofCompartment));
    redraw();
  });
  const ofParameter = ([name, own]) => {
    const range = own.bounds ?? held.get(name).range;
    const onchange = () => {
      if (!held.delete(name)) held.set(name, { value: moved.get(name) ?? short(own.value), range });
      moved.delete(name);
      redraft();
    };
    const tick = element("input", { type: "checkbox", checked: held.has(name), name: `hold ${name}`, onchange });
    const move = (value) => (held.has(name) ? (held.get(name).value = value) : (moved.set(name, value), redraw()));
    const beside = mayHold ? [element("label", {}, tick, " Hold")] : [];
    const shown = slider({ name, ...meanings[name], value: moved.get(name) ?? own.value, range }, move, ...beside);
    // A held value is part of the study, which is written anew once the slider is let go.
    shown.onchange = (event) => event.target !== tick && held.has(name) && redraft();
    return shown;
  };
  const parameters = Object.entries(fit.parameters).filter(([name, own]) => own.bounds || held.has(name));
  const focused = document.activeElement?.closest("#sliders") && document.activeElement.name;
  $("sliders").replaceChildren(common, ...parameters.map(ofParameter));
  $("orders").replaceChildren(...seen.map(ofCompartment));
  [...$("sliders").querySelectorAll("[name]")].find((own) => own.name === focused)?.focus({ preventScroll: true });
}
