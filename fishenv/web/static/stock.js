// From a user's file to advice, in four steps. A reload keeps the file, the choices and the work.

import { ask, cancel, finished } from "./api.js";
import { GUIDE, STYLES, chart, fan, stockLevels } from "./charts.js";
import { errorBox, field, fill, h, select, stored, table } from "./dom.js";

const ROLES = [["year", "year"], ["catch", "catch"], ["cpue", "CPUE or index"], ["effort", "effort"], ["stock", "stock name"], ["fleet", "fleet name"], ["ignore", "leave out"]];
const LIMITS = [
  ["max_risk", "Most chance of a low stock in any year (%)", 5, 99],
  ["kobe_green", "Least share of healthy, not overfished years (%)", 60, 100],
  ["max_increase", "Largest rise in advice at a time (%)", 25, 1000],
  ["max_decrease", "Largest cut in advice at a time (%)", 35, 100],
];
const notes = lines => lines.map(line => h("p", { class: "note" }, line));

function seriesCharts({ years, catch: caught, indices }) {
  const calendar = { x: [years[0], years.at(-1)], xFormat: String };
  const line = (y, i, label) => ({ x: years, y, ...STYLES[i % STYLES.length], dots: true, label });
  const relative = values => {
    const known = values.filter(one => one != null), mean = known.reduce((a, b) => a + b) / known.length;
    return values.map(one => one == null ? null : one / mean);
  };
  const several = indices.length > 1;
  return h("div", { class: "pair" },
    chart({ title: "Catch", ...calendar, series: [line(caught, 0)] }),
    indices.length > 0 && chart({ title: several ? "Indices, each over its mean" : "CPUE", ...calendar, series: indices.map((one, i) => line(several ? relative(one.values) : one.values, i, one.name)) }));
}

function outlook({ past, future, year, limit }) {
  const first = past?.first_year ?? year, x = (past?.catch ?? []).map((_, i) => first + i), then = { ...GUIDE, dash: "", width: 2, label: "the past" };
  const common = { x: [first, year + future.catch.year.at(-1)], xFormat: String, about: "The median under the rule, and a band around nine futures in ten." };
  const joined = (end, quantile) => [...past[`stock_ratio${end}`], future.stock_ratio[quantile][0]];
  const status = past?.stock_ratio ? [{ x: [...x, year], low: joined("_low", "q05"), high: joined("_high", "q95"), colour: GUIDE.colour }, { x: [...x, year], y: joined("", "q50"), ...then }] : [];
  return h("div", { class: "pair" },
    chart({ title: "The stock, over its most productive level", ...common, series: [...status, ...fan(future.stock_ratio, STYLES[0], "under the rule", year), ...stockLevels(limit).slice(1)] }),
    chart({ title: "The catch", ...common, series: [...(past ? [{ x, y: past.catch, ...then }] : []), ...fan(future.catch, STYLES[0], "under the rule", year - 1)] }));
}

function answer(advice, job) {
  const [[, headline], ...rest] = advice.paragraphs;
  return [
    h("p", { class: advice.policy ? "verdict" : "error", "data-advice": advice.advice }, advice.policy ? "" : "No advice can be given. ", headline),
    rest.map(([title, text]) => [h("h3", {}, title), h("p", {}, text),
      title.startsWith("The rule") && advice.formula && [h("p", { class: "formula" }, advice.formula[0]), h("p", { class: "quiet" }, advice.formula[1])]]),
    notes(advice.warnings), advice.future && outlook(advice),
    h("div", { class: "row" },
      h("a", { class: "button primary", href: `/api/jobs/${job}/folder`, download: "advice.zip" }, "Download the folder"),
      h("a", { class: "button", href: `/api/jobs/${job}/report`, target: "_blank" }, "Open the full report")),
  ];
}

export async function stock(page, query, catalog) {
  let saved = stored.get("stock", {}), reads = 0;
  const save = changes => stored.set("stock", saved = { ...saved, ...changes });
  const [uploadError, chosen, checking, objective, result] = [errorBox(), h("p", { class: "quiet" }), h("div"), h("div"), h("div")];
  const steps = [["2. Check what was read", checking], ["3. Set the objective", objective], ["4. The advice", result]]
    .map(([title, body]) => h("section", { class: "card", hidden: true }, h("h2", { tabindex: -1 }, title), body));
  const showSteps = count => steps.forEach((step, index) => step.hidden = index >= count);

  const example = () => fetch("/api/example").then(response => response.blob())
    .then(content => upload([new File([content], "yellowfin.csv")]), () => fill(uploadError, "The server does not answer."));

  function dropAdvice() {
    if (saved.job && result.querySelector("progress")) cancel(saved.job);
    save({ job: null });
  }

  async function upload(files) {
    if (!files.length) return;
    try {
      if ([...files].reduce((sum, file) => sum + file.size, 0) > catalog.max_upload) throw new Error(`That is too large. Files may be ${catalog.max_upload / 1e6} MB in all.`);
      const form = new FormData();
      for (const file of files) form.append("file", file);
      const { upload } = await ask("uploads", form);
      dropAdvice();
      save({ reading: { upload, columns: {} }, names: [...files].map(file => file.name).join(", ") });
      await read();
    } catch (error) {
      fill(uploadError, error.message);
    }
  }

  async function correct(changes) {
    dropAdvice();
    save({ reading: { ...saved.reading, ...changes } });
    const focused = document.activeElement.name;
    await read().catch(error => fill(uploadError, error.message));
    [...checking.querySelectorAll("select")].find(one => one.name === focused)?.focus();
  }

  // Naming a column for a role replaces the guess, so the others that have that role are named too.
  function withRole(columns, heading, role) {
    const named = Object.fromEntries(Object.entries(saved.reading.columns).map(([key, some]) => [key, some.filter(one => one !== heading)]));
    const others = ["catch", "cpue", "effort"].includes(role) ? columns.filter(one => one.role === role).map(one => one.column) : [];
    if (role) named[role] = [...new Set([...named[role] ?? [], ...others, heading])];
    return Object.fromEntries(Object.entries(named).filter(([, some]) => some.length));
  }

  function whatWasRead(found) {
    const choice = (key, label, choices) => field(label, select(choices, saved.reading[key] ?? "", { name: key, onchange: event => correct({ [key]: event.target.value || null, columns: {} }) }));
    const listed = names => [["", "choose one"], ...names.map(name => [name, name])];
    const role = (one, index) => {
      const now = one.role === "left out" ? "ignore" : one.role;
      return select([...(ROLES.some(([key]) => key === now) ? [] : [[now, now || "not said"]]), ...ROLES], now,
        { name: `role-${index}`, "aria-label": `Role of ${one.column}`, onchange: event => correct({ columns: withRole(found.columns, one.column, ROLES.some(([key]) => key === event.target.value) && event.target.value) }) });
    };
    return h("div", { class: "stack" },
      h("div", {}, found.problem ? h("p", { class: "error", role: "alert" }, found.problem) : h("p", {}, `Read: ${found.summary}.`), notes(found.warnings)),
      found.columns.length > 0 && table(["Column", "Read as", "?Because"], found.columns.map((one, index) => [one.column, role(one, index), one.reason])),
      h("div", { class: "fields" },
        found.stocks.length > 1 && choice("stock", "Stock", listed(found.stocks)),
        found.sheets.length > 1 && choice("sheet", "Sheet", listed(found.sheets)),
        choice("decimal", "Decimal mark", [["", "as the numbers show"], [".", "a point: 1.5"], [",", "a comma: 1,5"]])),
      found.years && seriesCharts(found));
  }

  function objectiveForm(kind) {
    const last = saved.form ?? {}, alone = kind === "catch";
    const number = (name, usual, max) => h("input", { type: "number", name, min: 0, max, step: "any", required: true, value: last[name] ?? usual });
    const resilience = [["", "not known"], ["very-low", "very low"], ["low", "low"], ["medium", "medium"], ["high", "high"]];
    return h("form", { onsubmit: event => { event.preventDefault(); advise(Object.fromEntries(new FormData(event.target))); } },
      h("p", {}, "Every rule is tuned for the most catch within these limits."),
      alone && h("p", { class: "note" }, "These data have catch but no CPUE. Advice then rests on what you say of the resilience, and of how much of the stock is left."),
      h("div", { class: "fields" },
        LIMITS.map(([name, label, usual, max]) => field(label, number(name, usual, max))),
        field("What you control", select([["quota", "the catch, by a quota"], ["effort", "the effort"]], last.control, { name: "control" })),
        kind !== "ages" && field("The species' resilience", select(resilience, last.resilience, { name: "resilience", required: alone })),
        alone && [field("Least that is left, of the unfished stock (%)", number("low", "", 100)), field("Most that is left (%)", number("high", "", 100))]),
      h("div", { class: "row" }, h("button", { class: "primary" }, "Get advice"), h("span", { class: "quiet" }, "It takes about a minute, and is stopped after 15.")));
  }

  async function read() {
    const mine = ++reads;
    fill(uploadError);
    fill(chosen, `Chosen: ${saved.names}`);
    showSteps(1);
    const status = await ask("read", saved.reading);
    if (status.state === "running") fill(checking, h("p", { role: "status" }, "Reading. ", h("button", { class: "small", onclick: () => cancel(status.job) }, "Cancel")), h("progress"));
    const found = await finished(status).catch(error => ({ problem: error.message, stocks: [], sheets: [], columns: [], warnings: [] }));
    if (mine !== reads) return;
    if (!found) return showSteps(0);
    fill(checking, whatWasRead(found));
    if (found.problem) return;
    fill(objective, objectiveForm(found.kind));
    showSteps(2);
  }

  function advise(form) {
    dropAdvice();
    save({ form });
    // A limit that is left at its default is not sent, so the advice is that of the bare command.
    const limits = LIMITS.filter(([name, , usual]) => Number(form[name]) !== usual).map(([name]) => [name, form[name] / 100]);
    const depletion = "low" in form ? [form.low / 100, form.high / 100] : null;
    follow(ask("advice", { ...saved.reading, ...Object.fromEntries(limits), control: form.control, resilience: form.resilience || null, depletion }));
  }

  async function follow(asking) {
    const line = h("p", { role: "status" }, "Starting.");
    fill(result, line, h("progress"), h("div", { class: "row" }, h("button", { onclick: () => cancel(saved.job) }, "Cancel")));
    showSteps(3);
    steps[2].firstChild.focus();
    let job;
    try {
      const status = await asking;
      save({ job: job = status.job });
      const advice = await finished(status, ({ progress }) => progress.length && line.textContent !== progress.at(-1) && fill(line, progress.at(-1)));
      if (saved.job === job) fill(result, advice ? answer(advice, job) : h("p", {}, "Cancelled."));
    } catch (error) {
      if (!job || saved.job === job) fill(result, h("p", { class: "error", role: "alert" }, error.message));
    }
  }

  const dragged = over => event => { event.preventDefault(); event.currentTarget.classList.toggle("over", over); };
  fill(page, h("h1", {}, "Your stock"),
    h("p", { class: "lead" }, "Bring your yearly catch and CPUE (catch per unit of effort). fishenv assesses the stock, tests a dozen management rules on it, and advises next year's catch. Your file never leaves this computer."),
    h("div", { class: "stack" },
      h("section", { class: "card" }, h("h2", {}, "1. Choose your file"),
        h("label", { class: "drop", ondragover: dragged(true), ondragleave: dragged(false), ondrop: event => { dragged(false)(event); upload(event.dataTransfer.files); } },
          h("span", {}, "Drop a spreadsheet or a CSV file here"),
          h("div", { class: "quiet" }, `It needs the year, and two of catch, effort and CPUE. Up to ${catalog.max_files} files are joined by year, and they may be ${catalog.max_upload / 1e6} MB in all.`),
          h("div", { class: "button" }, "Choose a file"),
          h("input", { type: "file", multiple: true, onchange: event => upload([...event.target.files]).then(() => event.target.value = "") })),
        h("div", { class: "row" }, h("button", { onclick: example }, "Try an example: yellowfin tuna")),
        chosen, uploadError),
      steps));
  if (!saved.reading) return;
  try {
    await read();
    if (saved.job) follow(ask(`jobs/${saved.job}`));
  } catch (error) {
    showSteps(0);
    fill(uploadError, error.message);
  }
}
