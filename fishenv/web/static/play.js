// Managing a scenario year by year, and the truth at the end.

import { ask, cancel, finished } from "./api.js";
import { GUIDE, LIMIT, STYLES, chart, stockLevels } from "./charts.js";
import { aligned, check, figure, fill, h, stored, table } from "./dom.js";
import { Turns, seedOf } from "./turns.js";

const REPORTS = [
  ["cpue", "CPUE", "The catch for each unit of effort. It hints at the stock."],
  ["catch", "Catch", "As reported, a year."],
  ["effort", "Effort", "How hard the fleet fished, as reported."],
];

const inPlainWords = goal => goal
  .replace(/, discounted by .*/, ", with later years counting a little less")
  .replace(/^minus the .*/, "cost of straying from the scientists' targets, counted against you");

function reportCharts(state) {
  const x = state.reports.map(one => one.year), span = [0, state.years];
  const charts = REPORTS.map(([key, title, about]) => chart({ title, about, x: span, series: [
    ...(state.fleets.length ? [] : [{ level: state.target[key], ...GUIDE, label: "the scientists' target" }]),
    ...(state.limits[key] ?? []).map((level, i) => ({ level, ...LIMIT, label: i ? "" : "agreed bounds" })),
    ...state.reports[0][key].map((_, i) => ({ x, y: state.reports.map(one => one[key][i]), ...STYLES[i], dots: true, label: state.fleets[i] })),
  ] }));
  if (!state.reports[0].bounds) return charts;
  const [low, high] = [0, 1].map(end => state.reports.map(one => one.bounds[end]));
  const band = x.length > 1 ? { x, low, high } : { x: [0, 0.3], low: [...low, ...low], high: [...high, ...high] };
  return [...charts, chart({
    title: "IMHSE's bounds on the stock", about: "The stock is inside the band, if the scientists' model is right.", x: span, y: [0, 3],
    series: [{ ...band, colour: STYLES[2].colour, opacity: 0.3, label: "possible stock" }, { level: 1, ...GUIDE, label: "most productive level" }],
  })];
}

function reveal({ rows, risk, paths }, state, lesson, turns) {
  const place = rows.findIndex(row => row.policy === "you"), you = rows[place];
  const [own, rival] = paths, ruin = own.stock_ratio.run0.findIndex(ratio => ratio < risk.collapse);
  const lines = key => paths.map((one, i) => ({ x: one[key].year, y: one[key].run0, ...STYLES[i], label: one.policy }));
  const [score, caught] = ["score", "mean_catch"].map(key => aligned(rows.map(row => row[key])));
  const kind = row => row.policy === "you" ? "" : { rl: "trained agent", rule: "rule", oracle: "knows the truth" }[row.family];
  const heading = h("h2", { tabindex: -1 }, "What was really in the sea");
  queueMicrotask(() => heading.focus());
  return [
    h("div", { class: "card" }, heading,
      h("p", { class: "verdict", "data-score": you.score }, `You came ${you.rank} of ${rows.length}, with a score of ${score(you.score)}.`),
      h("p", {}, ruin >= 0 ? `The stock collapsed in year ${own.stock_ratio.year[ruin]}. ` : "",
        `You left it at ${you.final_stock_ratio.toFixed(2)} times its most productive level. The best rival that saw only what you saw was ${rival.policy}. One game is partly luck, so try another seed too.`),
      lesson && h("p", { class: "note" }, lesson.moral), turns.againButtons()),
    h("div", { class: "pair" },
      chart({ title: "The true stock", about: "Over its most productive level.", x: [0, state.years], series: [...lines("stock_ratio"), ...stockLevels(risk.limit)] }),
      chart({ title: "The true catch", about: "A year.", x: [0, state.years], series: lines("catch") })),
    h("div", { class: "card" }, h("h2", {}, "On the same luck"),
      table(["#Rank", "Manager", "?Kind", "#Score", "#?Mean catch", "#Final stock"],
        rows.map(row => [row.rank, row.policy, kind(row), score(row.score), caught(row.mean_catch), row.final_stock_ratio.toFixed(2)]), place)),
  ];
}

export async function play(page, query, catalog) {
  const lesson = catalog.lessons.find(one => one.name === query.get("lesson"));
  if (query.has("lesson") && !lesson) throw new Error("There is no such lesson.");
  const scenario = lesson?.scenario ?? query.get("scenario") ?? "halibut", seed = seedOf(query);
  const [charts, side, end, advice] = [h("div", { class: "pair" }), h("div", { class: "stack sticky" }), h("div", { class: "stack" }), h("div")];
  const board = h("div", { class: "split" }, side, charts);
  const steps = lesson && h("details", { class: "card", open: true }, h("summary", {}, "What to try"), h("ol", {}, lesson.steps.map(step => h("li", {}, step))));

  async function finish(state) {
    let job;
    fill(end, h("div", { class: "card", role: "status" }, h("p", {}, "The rules and the agents are playing your game."), h("progress"),
      h("button", { onclick: () => job && cancel(job) }, "Cancel")));
    const again = words => [h("p", { class: "error", role: "alert" }, words), h("div", {}, h("button", { onclick: () => finish(state) }, "Try again"), turns.againButtons())];
    try {
      const result = await finished(await ask("ending", turns.request), status => job = status.job);
      fill(end, result ? reveal(result, state, lesson, turns) : again("The ranking was cancelled."));
    } catch (error) {
      fill(end, again(error.message));
    }
  }

  const turns = new Turns("game", { scenario, seed }, state => {
    const first = state.over && !board.hidden;
    [board.hidden, end.hidden] = [state.over, !state.over];
    if (steps) steps.hidden = state.over;
    if (first) finish(state);
    fill(charts, reportCharts(state));
    fill(advice, state.advice.map(one => h("div", { class: "adviser", title: one.description },
      h("span", {}, `${one.name}: `, h("b", {}, one.levels.map(level => figure(level)).join("; "))),
      h("button", { class: "small", "aria-label": `Follow ${one.name}`, onclick: () => turns.set(one.levels) }, "Follow"))));
  });
  turns.extras = stored.get("advisers", { rules: false, imhse: false });
  const adviser = (key, label) => check(label, { checked: turns.extras[key], onchange: event => {
    stored.set("advisers", Object.assign(turns.extras, { [key]: event.target.checked }));
    turns.change(moves => moves);
  } });
  await turns.load();
  const state = turns.state;
  fill(side, turns.form, h("div", { class: "card" }, h("h3", {}, "Advisers"),
    adviser("rules", `The ${state.lever} that rules would set`), advice,
    state.can_bound && adviser("imhse", "Bounds on the stock (IMHSE)")));
  fill(page, h("h1", {}, lesson?.title ?? scenario),
    h("p", { class: "lead" }, `${state.description}. Your score is the ${inPlainWords(state.goal)}. The stock that you leave counts too.`,
      state.lag ? ` Reports come ${state.lag === 1 ? "a year" : `${state.lag} years`} late.` : "", ` The seed is ${seed}.`),
    h("div", { class: "stack" }, steps, board, end));
}
