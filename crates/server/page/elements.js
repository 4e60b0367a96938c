// Elements whose content is always text.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Gives a select these values, or pairs of value and text, and keeps its choice if that is among them. */
export function offer(select, choices) {
  const chosen = select.value;
  const pairs = choices.map((own) => (Array.isArray(own) ? own : [own, own]));
  select.replaceChildren(...pairs.map(([value, text]) => new Option(text, value)));
  if (pairs.some(([value]) => value === chosen)) select.value = chosen;
}

/** Opens whatever hides an element, and brings it into view. */
export function reveal(shown) {
  shown.closest("details")?.setAttribute("open", "");
  shown.scrollIntoView({ block: "nearest" });
}

export const short = (number) => Number(number.toPrecision(3));

/** A number as people type it, such as 3,5 or 6e7. In a `whole` one, marks between threes group digits. */
export function parseNumber(text, { whole = false } = {}) {
  const isGrouped = whole && /^\d{1,3}([,.\s'’]\d{3})+$/.test(text);
  const number = Number(isGrouped ? text.replace(/\D/g, "") : text.replace(",", "."));
  return text.trim() && Number.isFinite(number) ? number : NaN;
}

/** A slider with its meaning, and a box for typing the value. A wide `range` of positive values is in logarithms. */
export function slider({ name, about, unit, value, range: [low, high] }, change, ...beside) {
  const [to, from] = low > 0 && high > 20 * low ? [Math.log, Math.exp] : [Number, Number];
  const box = element("input", { value: short(value), inputMode: "decimal", ariaLabel: `Value of ${name}` });
  const input = element("input", { type: "range", step: "any", min: to(low), max: to(high), name, ariaLabel: name });
  input.value = to(value);
  input.ariaValueText = box.value;
  input.oninput = () => {
    const now = Math.min(high, Math.max(low, short(from(input.valueAsNumber))));
    input.ariaValueText = box.value = now;
    change(now);
  };
  box.onchange = () => {
    const typed = parseNumber(box.value);
    if (Number.isNaN(typed)) return void (box.value = input.ariaValueText);
    [input.value, input.ariaValueText, box.value] = [to(Math.max(low, typed)), typed, typed];
    change(typed);
  };
  const units = unit === "date" ? "days from the start" : unit;
  const meaning = element("small", {}, about ?? "", units ? ` (${units})` : "");
  const head = element("div", {}, element("b", {}, name), ...beside, box);
  return element("div", { className: "slider" }, head, input, meaning);
}
