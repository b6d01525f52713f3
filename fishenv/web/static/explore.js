// A comparison that sliders change. The address holds every choice, so that it can be shared.

import { ask, cancel, finished } from "./api.js";
import { GUIDE, STYLES, chart, fan, stockLevels } from "./charts.js";
import { aligned, check, errorBox, field, figure, fill, h, percent, scenarioSelect, table } from "./dom.js";

const MOST_RULES = 4;

function pictures({ rules, steady, limit, replicates }) {
  const x = [0, rules[0].catch.year.at(-1)];
  const fans = key => rules.flatMap((rule, i) => fan(rule[key], STYLES[i], rule.name));
  const paths = rules.map((rule, i) => ({ x: rule.stock_ratio.q50.slice(1), y: rule.effort.q50, ...STYLES[i], end: true, label: rule.name }));
  const [score, caught] = ["score", "mean_catch"].map(key => aligned(rules.map(rule => rule[key]), 3));
  return [
    chart({ title: "The true stock", about: `Over its most productive level. The median of ${replicates} futures, and a band around nine in ten.`, x, series: [...fans("stock_ratio"), ...stockLevels(limit).map(one => ({ ...one, label: one.level < 1 && one.label }))] }),
    chart({ title: "The catch", about: `A year. The median of the same ${replicates} futures, and a band around nine in ten.`, x, series: fans("catch") }),
    chart({
      title: "The phase plane", about: "Effort against the stock. Each median path ends at its marker.", xLabel: "Stock, over its most productive level",
      series: [...(steady ? [{ x: steady.stock_ratio, y: steady.effort, ...GUIDE, clipped: true, label: "the stock holds steady" }] : []), ...paths],
    }),
    chart({
      title: "The trade-off", about: "Mean catch against risk, the worst year's chance of a dangerously low stock.", xLabel: "Risk",
      x: [0, Math.min(1, Math.max(0.1, ...rules.map(rule => 1.15 * rule.risk3)))], xFormat: percent,
      y: [0, 1.15 * Math.max(...rules.map(rule => rule.mean_catch)) || 1],
      series: rules.map((rule, i) => ({ x: [rule.risk3], y: [rule.mean_catch], ...STYLES[i], width: 0, end: true, label: rule.name })),
    }),
    h("div", { class: "card" }, table(["Rule", "#Score", "#Mean catch", "#Risk", "#?Collapse"],
      rules.map(rule => [rule.name, score(rule.score), caught(rule.mean_catch), percent(rule.risk3), percent(rule.p_collapse)]))),
  ];
}

export async function explore(page, query, catalog) {
  const own = ["scenario", "rules"];
  const asked = {
    scenario: query.get("scenario") ?? "halibut",
    rules: query.get("rules")?.split(",").filter(Boolean) ?? [],
    sliders: Object.fromEntries([...query].filter(([key]) => !own.includes(key)).map(([key, value]) => [key, Number(value)])),
  };
  const [about, rules, sliders, error] = [h("p", { class: "quiet" }), h("div"), h("div"), errorBox()];
  const [charts, figures, summary] = [h("div", { class: "pair" }), h("div"), h("summary")];
  const waiting = h("p", { class: "note", role: "status", hidden: true }, "Working. The first run of a model compiles it, which can take half a minute. ",
    h("button", { class: "small", onclick: () => cancel(job) }, "Cancel"));
  let job, running = false, stale = false, built = "";

  function slider(one) {
    const shown = h("b", {}, figure(one.value));
    return h("label", { class: "slider" }, h("span", {}, one.label, shown), h("input", {
      type: "range", min: one.low, max: one.high, step: one.whole ? 1 : (one.high - one.low) / 100, value: one.value, name: one.key, "aria-label": one.label,
      oninput: event => {
        fill(shown, figure(asked.sliders[one.key] = Number(event.target.value)));
        update();
      },
    }));
  }

  function choose(name, chosen) {
    asked.rules = chosen ? [...asked.rules, name].slice(-MOST_RULES) : asked.rules.filter(one => one !== name);
    update();
  }

  // The controls are built again only when their set changes, so that one in use keeps the focus.
  function controls(result) {
    asked.rules = result.chosen;
    if (!built.startsWith(`${asked.scenario} `)) {
      fill(about, `${result.description}.`);
      fill(rules, result.known.map(one => check(h("div", { title: one.description }, one.name), { name: one.name, onchange: event => choose(one.name, event.target.checked) })));
    }
    for (const box of rules.querySelectorAll("input")) box.checked = asked.rules.includes(box.name);
    fill(summary, `Rules: ${asked.rules.length} chosen, of up to ${MOST_RULES}`);
    if (built !== (built = `${asked.scenario} ${asked.rules}`)) fill(sliders, result.sliders.map(slider));
  }

  // One request at a time. Whatever changes meanwhile is asked for next.
  async function update() {
    if ((stale = running)) return;
    running = true;
    charts.setAttribute("aria-busy", "true");
    const sent = `${asked.scenario} ${asked.rules}`;
    try {
      const result = await finished(await ask("explore", asked), status => { job = status.job; waiting.hidden = false; });
      fill(error, result ? result.failures.join(" ") : "Cancelled. Move a slider to try again.");
      if (result && sent === `${asked.scenario} ${asked.rules}`) controls(result);
      if (result?.rules.length) {
        const drawn = pictures(result);
        fill(figures, drawn.pop());
        fill(charts, drawn);
      }
      if (page.isConnected) history.replaceState(null, "", `#/explore?${new URLSearchParams({ scenario: asked.scenario, rules: asked.rules, ...asked.sliders })}`);
    } catch (failure) {
      fill(error, failure.message);
    }
    [running, waiting.hidden] = [false, true];
    if (stale) update();
    else charts.removeAttribute("aria-busy");
  }

  function startOver(changes) {
    Object.assign(asked, { sliders: {} }, changes);
    built = "";
    update();
  }

  fill(page, h("h1", {}, "Explore"),
    h("p", { class: "lead" }, "Run a few rules on the same possible futures. Move a slider to change a rule or the fishery, and see which rule still holds up."),
    h("div", { class: "split" },
      h("div", { class: "card" },
        field("Scenario", scenarioSelect(catalog, asked.scenario, { onchange: event => startOver({ scenario: event.target.value, rules: [] }) })), about,
        h("details", {}, summary, rules), sliders,
        h("div", { class: "row" }, h("button", { onclick: () => startOver() }, "Reset the sliders"))),
      h("div", { class: "stack" }, error, waiting, charts, figures)));
  await update();
}
