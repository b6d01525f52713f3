// One fisher of the commons, against the bots.

import { GUIDE, STYLES, chart } from "./charts.js";
import { aligned, figure, fill, h, percent, table } from "./dom.js";
import { Turns, seedOf } from "./turns.js";

function regulated(regulation, state, fishers) {
  return {
    tax: `You pay a tax of ${figure(state.tax)} on each unit of catch.`,
    quota: `The season closes once the fleet has caught ${figure(state.quota)}, but you pay for all your effort.`,
    "individual-quotas": `Each of you may catch ${figure(state.quota / fishers)} a year, but you pay for all your effort.`,
  }[regulation] ?? "There are no rules.";
}

function reportCharts({ reports, years, best_effort }) {
  const line = (key, style, label) => ({ x: reports.map(one => one.year), y: reports.map(one => one[key]), ...STYLES[style], dots: true, label });
  const x = [0, years];
  return [
    chart({ title: "Your profit", about: "A year, after costs and any tax.", x, series: [line("profit", 0)] }),
    chart({ title: "Effort", about: "How hard you fish, and everyone together.", x, series: [line("effort", 0, "you"), line("fleet", 1, "everyone"), { level: best_effort, ...GUIDE, label: "best for all together" }] }),
    chart({ title: "CPUE", about: "The catch for each unit of effort. It hints at the stock.", x, series: [line("cpue", 0)] }),
  ];
}

function reveal(state, bots, turns) {
  const { profits, rent, stock, in_your_place } = state.ending, own = profits[0];
  const money = aligned([...profits, ...Object.values(in_your_place)], 3);
  const ranked = rows => {
    rows.sort((a, b) => b[1] - a[1]);
    return table(["Fisher", "#Profit a year"], rows.map(([name, profit]) => [name, money(profit)]), rows.findIndex(row => row[0] === "you"));
  };
  const heading = h("h2", { tabindex: -1 }, "How the commons fared");
  queueMicrotask(() => heading.focus());
  return [
    h("div", { class: "card" }, heading,
      h("p", { class: "verdict", "data-score": own }, `You came ${1 + profits.filter(one => one > own).length} of ${profits.length}, with a profit of ${money(own)} a year.`),
      h("p", {}, `All the profits and taxes together came to ${percent(rent)} of what a sole owner would earn in a steady year. Each fisher keeps what one more boat catches, while everyone shares the loss of fish. So without rules, a commons is fished too hard.`),
      turns.againButtons()),
    h("div", { class: "pair" },
      chart({ title: "The true stock", about: "Over its most productive level.", x: [0, state.years], series: [{ x: stock.map((_, year) => year), y: stock, ...STYLES[0] }, { level: 1, ...GUIDE, label: "most productive level" }] }),
      h("div", { class: "card" }, h("h3", {}, "In this game"), ranked(profits.map((profit, i) => [i ? bots[i - 1] : "you", profit]))),
      h("div", { class: "card" }, h("h3", {}, "Had a bot taken your place"), ranked([["you", own], ...Object.entries(in_your_place)]))),
  ];
}

export async function commons(page, query) {
  const bots = (query.get("bots") ?? "best-response").split(","), regulation = query.get("regulation") || null;
  const [charts, side, end] = [h("div", { class: "pair" }), h("div", { class: "sticky" }), h("div", { class: "stack" })];
  const board = h("div", { class: "split" }, side, charts);
  const turns = new Turns("commons", { bots, regulation, seed: seedOf(query) }, state => {
    board.hidden = state.over;
    fill(charts, reportCharts(state));
    fill(end, state.over && reveal(state, bots, turns));
  });
  await turns.load();
  fill(side, turns.form);
  fill(page, h("h1", {}, "The commons"),
    h("p", { class: "lead" }, `You share a stock with ${bots.length === 1 ? "one other fisher" : `${bots.length} other fishers`} (${[...new Set(bots)].join(", ")}). A unit of catch sells for ${figure(turns.state.price)}, and a unit of effort costs ${figure(turns.state.cost)} a year. ${regulated(regulation, turns.state, bots.length + 1)} Earn all that you can.`),
    board, end);
}
