// What both games share: the moves, kept across a reload, and the form that makes the next one.

import { ask } from "./api.js";
import { errorBox, field, figure, fill, h, stored } from "./dom.js";

export function seedOf(query) {
  const text = query.get("seed") ?? "0";
  if (!/^\d{1,15}$/.test(text)) throw new Error("The seed in the address must be a whole number.");
  return Number(text);
}

export class Turns {
  // `terms` name the game, and `draw` is shown its state after every turn.
  constructor(path, terms, draw) {
    Object.assign(this, { path, terms, draw, extras: {}, error: errorBox(), queue: Promise.resolve() });
    this.key = JSON.stringify([path, terms]);
    this.moves = stored.get(this.key, []);
  }

  get request() { return { ...this.terms, moves: this.moves }; }

  async load(moves = this.moves) {
    this.state = await ask(this.path, { ...this.terms, ...this.extras, moves });
    stored.set(this.key, this.moves = moves);
    fill(this.error);
    this.form ??= this.newForm();
    const { reports, years, turns } = this.state;
    fill(this.heading, `Year ${Math.min(reports.at(-1).year + 1, years)} of ${years}`);
    Object.assign(this.progress, { max: turns, value: moves.length });
    this.draw(this.state);
  }

  // Clicks that come quickly are played in order.
  change(next) {
    this.queue = this.queue.then(() => this.load(next(this.moves))).catch(error => fill(this.error, error.message));
    return this.queue;
  }

  async restart() {
    await this.change(() => []);
    this.set(this.state.standing);
    this.inputs[0].focus();
  }

  set(levels) {
    levels.forEach((level, i) => this.sliders[i].value = this.inputs[i].value = Math.min(+level.toPrecision(3), this.state.most));
  }

  advance(years) {
    if (!this.form.reportValidity()) return;
    const move = this.inputs.map(input => Number(input.value));
    this.change(moves => [...moves, ...Array(Math.min(years, this.state.turns - moves.length)).fill(move)]);
  }

  newForm() {
    const { entries, lever, most, reach, standing } = this.state;
    const names = entries.map(entry => `Your ${lever}${entry && `: ${entry}`}`);
    const step = 10 ** Math.floor(Math.log10(most) - 2);
    this.inputs = names.map((_, i) => h("input", { type: "number", min: 0, max: most, step: "any", required: true, oninput: event => this.sliders[i].value = event.target.value }));
    this.sliders = names.map((name, i) => h("input", { type: "range", min: 0, max: most, step, "aria-label": `Slider for ${name.toLowerCase()}`, hidden: names.length > 2, oninput: event => this.inputs[i].value = event.target.value }));
    this.heading = h("h2", { "aria-live": "polite" });
    this.progress = h("progress", { "aria-label": "Years played" });
    this.set(standing);
    return h("form", { class: "card", onsubmit: event => { event.preventDefault(); this.advance(1); } },
      this.heading, this.progress,
      names.map((name, i) => [field(name, this.inputs[i]), this.sliders[i]]),
      reach && h("p", { class: "quiet" }, `Effort moves toward this by at most ${figure(reach)} a year.`),
      h("div", { class: "row" },
        h("button", { class: "primary" }, "Next year"),
        h("button", { type: "button", onclick: () => this.advance(5) }, "5 years"),
        h("button", { type: "button", onclick: () => this.advance(Infinity) }, "To the end"),
        h("button", { type: "button", onclick: () => this.restart() }, "Restart")),
      this.error);
  }

  againButtons() {
    return h("div", { class: "row" },
      h("button", { class: "primary", onclick: () => this.restart() }, "Play again"),
      h("a", { class: "button", href: "#/" }, "Choose another game"));
  }
}
