// The first screen: lessons, any scenario, and the commons.

import { field, fill, h, scenarioSelect, select } from "./dom.js";

const seedInput = () => h("input", { type: "number", name: "seed", min: 0, max: 1e9, required: true, value: 1 + Math.floor(999 * Math.random()) });

function starting(screen, address) {
  return event => {
    event.preventDefault();
    location.hash = `#/${screen}?${new URLSearchParams(address(Object.fromEntries(new FormData(event.target))))}`;
  };
}

function described(list, input) {
  const words = h("p", { class: "quiet" });
  const update = () => fill(words, list.find(one => one.name === input.value)?.description ?? "One of each kind.");
  input.addEventListener("change", update);
  return update();
}

export function home(page, query, catalog) {
  const scenario = scenarioSelect(catalog, "halibut", { name: "scenario" });
  const kinds = catalog.fishers.map(one => one.name);
  const rivals = select([...kinds.map(name => [name, name]), ["mixed", "a mixture"]], "best-response", { name: "kind" });
  const bots = form => Array.from({ length: form.count }, (_, i) => form.kind === "mixed" ? kinds[i % kinds.length] : form.kind);
  const start = h("div", { class: "row" }, h("button", { class: "primary" }, "Start"));
  fill(page,
    h("h1", {}, "Manage a fishery whose fish nobody can count"),
    h("p", { class: "lead" }, "Each year you decide how hard to fish, and all that you see is the catch. At the end you learn what was really in the sea, and how the computer's rules and agents did with the same luck."),
    h("h2", {}, "Lessons"),
    h("div", { class: "tiles" }, catalog.lessons.map((lesson, index) =>
      h("a", { class: "card", href: `#/play?lesson=${lesson.name}&seed=${lesson.seed}` }, h("h3", {}, `${index + 1}. ${lesson.title}`), h("p", {}, lesson.summary)))),
    h("h2", {}, "Free play"),
    h("div", { class: "pair" },
      h("form", { class: "card", "aria-label": "Any fishery", onsubmit: starting("play", form => form) },
        h("h3", {}, "Any fishery"), h("p", {}, "You are its manager. The seed fixes the luck, so a class that shares the address plays the same game."),
        h("div", { class: "fields" }, field("Scenario", scenario), field("Seed", seedInput())),
        described(catalog.scenarios, scenario), start),
      h("form", { class: "card", "aria-label": "The commons", onsubmit: starting("commons", form => ({ bots: bots(form), regulation: form.regulation, seed: form.seed })) },
        h("h3", {}, "The commons"), h("p", {}, "You are one fisher among several, and each wants the most profit."),
        h("div", { class: "fields" },
          field("The others", rivals),
          field("How many", h("input", { type: "number", name: "count", min: 1, max: 9, value: 4, required: true })),
          field("Regulation", select([["", "none"], ["tax", "a tax on catch"], ["quota", "a total quota"], ["individual-quotas", "individual quotas"]], "", { name: "regulation" })),
          field("Seed", seedInput())),
        described(catalog.fishers, rivals), start.cloneNode(true))));
}
