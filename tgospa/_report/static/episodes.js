// The list of the costliest episodes.

import { element, swatch } from "report/dom.js";
import { clamp, number } from "report/format.js";

const FILTERS = {
  all: "All",
  missed: "Missed",
  false: "False",
  switch: "Switches",
  localisation: "Loose",
};

export class EpisodeList {
  constructor(player) {
    this.player = player;
    const all = player.scenes.flatMap((scene) => scene.episodes.map((episode) => [scene, episode]));
    all.sort((a, b) => b[1].cost - a[1].cost);
    this.items = all.map(([scene, episode]) => {
      return { scene, episode, node: this.item(scene, episode, all[0][1].cost) };
    });
    const parts = new Set(["all", ...all.map(([, episode]) => episode.part)]);
    this.filters = Object.entries(FILTERS)
      .filter(([part]) => parts.has(part) && parts.size > 2)
      .map(([part, name]) =>
        element("button", { value: part, onclick: () => this.show(part) }, name),
      );
    this.list = element("ol");
    this.node = element(
      "aside",
      { class: "episodes card" },
      element("h2", {}, "Costliest episodes"),
      element("div", { class: "filters", role: "group", "aria-label": "Show" }, this.filters),
      all.length ? this.list : element("p", {}, "Nothing is missed, false, switched or far off."),
    );
    this.show("all");
  }

  item(scene, episode, most) {
    const total = Object.values(scene.row.figures.costs).reduce((a, b) => a + b);
    const whose = this.player.scenes.length > 1 && element("b", {}, `${scene.row.tracker} · `);
    const from = episode.part === "switch" ? "" : `from ${scene.timeName(episode.first)} · `;
    const share = `${number((100 * episode.cost) / total, 2)}% of the cost`;
    const button = element(
      "button",
      {
        tabindex: -1,
        style: `--share:${(100 * episode.cost) / most}%;--part:var(--${episode.part})`,
        onclick: () => this.player.visit(scene, episode),
      },
      swatch(episode.part),
      element("span", { class: "text" }, episode.text),
      element("span", { class: "amount" }, number(episode.cost, 3)),
      element("small", {}, whose, from, share),
    );
    return element("li", {}, button);
  }

  show(part) {
    this.shown = this.items.filter(({ episode }) => part === "all" || episode.part === part);
    this.list.replaceChildren(...this.shown.map(({ node }) => node));
    for (const filter of this.filters) filter.ariaPressed = filter.value === part;
    this.mark();
  }

  /** Visit the next episode that is shown, or with -1 the one before. */
  move(by) {
    const place = this.shown.findIndex(({ episode }) => episode === this.player.episode);
    const next = this.shown[place < 0 ? 0 : place + by];
    if (!next) return;
    this.player.visit(next.scene, next.episode);
    next.node.firstChild.focus({ preventScroll: true });
  }

  draw() {
    if (this.marked !== this.player.episode) this.mark();
  }

  /** Mark the chosen episode. It, or else the first, is the list's one stop for the Tab key. */
  mark() {
    this.marked = this.player.episode;
    const chosen = this.shown.find(({ episode }) => episode === this.marked);
    for (const item of this.shown) {
      item.node.firstChild.ariaCurrent = item === chosen;
      item.node.firstChild.tabIndex = item === (chosen ?? this.shown[0]) ? 0 : -1;
    }
    if (!chosen) return;
    const { offsetTop, offsetHeight } = chosen.node;
    const { scrollTop, clientHeight } = this.list;
    this.list.scrollTop = clamp(scrollTop, offsetTop + offsetHeight - clientHeight, offsetTop);
  }
}
