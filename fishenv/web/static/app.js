// Shows the screen that the address names.

import { ask } from "./api.js";
import { commons } from "./commons.js";
import { fill, h } from "./dom.js";
import { explore } from "./explore.js";
import { home } from "./home.js";
import { play } from "./play.js";
import { stock } from "./stock.js";

const SCREENS = { "": home, play, commons, explore, stock };
const main = document.querySelector("main");
let catalog;

async function show(event) {
  const [name, query] = location.hash.replace(/^#\/?/, "").split("?");
  const section = ["explore", "stock"].includes(name) ? name : "play";
  for (const link of document.querySelectorAll("nav a")) {
    if (link.dataset.section === section) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  // Each screen has an element of its own, so an answer that comes late cannot reach the next one.
  const page = h("div", {}, h("p", { class: "quiet" }, "Loading. The first time can take half a minute."));
  fill(main, page);
  if (event) {
    main.focus();
    scrollTo(0, 0);
  }
  try {
    if (!Object.hasOwn(SCREENS, name)) throw new Error("There is no such page.");
    catalog ??= await ask("catalog");
    await SCREENS[name](page, new URLSearchParams(query), catalog);
  } catch (error) {
    fill(page, h("p", { class: "error", role: "alert" }, error.message), h("a", { href: "#/" }, "Back to the start"));
  }
}

addEventListener("hashchange", show);
show();
