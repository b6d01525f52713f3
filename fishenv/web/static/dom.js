// Building the page. Text only ever enters it as text, never as markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(child => child || child === 0));
  return element;
}

export const h = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const field = (label, input) => h("label", {}, h("span", {}, label), input);

export const check = (label, attributes) =>
  h("label", { class: "check" }, h("input", { type: "checkbox", ...attributes }), label);

// Each choice is a value and its words.
export const select = (choices, chosen, attributes) =>
  h("select", attributes, choices.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));

export const scenarioSelect = (catalog, chosen, attributes) =>
  select(catalog.scenarios.map(one => [one.name, one.name]), chosen, attributes);

export const errorBox = () => h("p", { class: "error", role: "alert" });

// A heading that starts with # is of figures, and one with ? is hidden on a phone.
export function table(headings, rows, marked = -1) {
  const classes = headings.map(one => [one.includes("#") && "figure", one.includes("?") && "wide-only"].filter(Boolean).join(" "));
  const cells = (tag, row) => row.map((cell, index) => h(tag, { class: classes[index] }, cell));
  return h("div", { class: "scroll" }, h("table", {},
    h("thead", {}, h("tr", {}, cells("th", headings.map(one => one.replace(/^[#?]+/, ""))))),
    h("tbody", {}, rows.map((row, index) => h("tr", { class: index === marked && "you" }, cells("td", row))))));
}

export function figure(value, digits = 3) {
  if (value == null) return "";
  if (Math.abs(value) < 1e-9) return "0";
  const limits = Math.abs(value) >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString("en", limits);
}

// A column's figures, all to the same decimal place.
export function aligned(values, digits = 4) {
  const largest = Math.max(...values.map(Math.abs)) || 1;
  const places = Math.min(Math.max(digits - 1 - Math.floor(Math.log10(largest)), 0), 12);
  return value => value.toLocaleString("en", { minimumFractionDigits: places, maximumFractionDigits: places });
}

export const percent = share => `${Math.round(100 * share)}%`;

// What a reload must keep. It belongs to this tab alone.
export const stored = {
  get(key, otherwise) {
    try { return JSON.parse(sessionStorage.getItem(key)) ?? otherwise; } catch { return otherwise; }
  },
  set(key, value) {
    try { sessionStorage.setItem(key, JSON.stringify(value)); } catch { /* storage may be switched off */ }
  },
};
