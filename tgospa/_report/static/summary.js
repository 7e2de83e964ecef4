// The opening view: the ranking, and a row for each sequence and class.

import { addressOf } from "report/address.js";
import { index, playable, rowGroups, sceneName } from "report/data.js";
import { element, swatch } from "report/dom.js";
import { columnFormat, number } from "report/format.js";
import { notes, settings, warnings } from "report/remarks.js";

const MEANINGS = {
  relative: "The cost over that of an empty estimate: 0 is perfect, and 1 no better than nothing",
  missed: "Missed states",
  false: "False states",
  switches: "Dropping or taking up an estimate is half a switch",
  distance: "The mean distance of matched states, to the order p",
};

export function summary() {
  const ranked = index.trackers.length > 1;
  return element(
    "main",
    { class: "summary" },
    element("p", { class: "brand" }, "TGOSPA report"),
    element("h1", {}, index.title),
    settings(),
    warnings(),
    heading(ranked ? "Ranking" : "Total", "Lower is better.", partKeys()),
    ranking(),
    index.verdicts.map((verdict) => element("p", { class: "verdict" }, verdict)),
    heading("Sequences", "The worst first. Open one to see where it goes wrong."),
    sequences(),
    notes(),
  );
}

function heading(title, hint, extra) {
  return element("header", {}, element("h2", {}, title), element("p", {}, hint), extra);
}

function partKeys() {
  const parts = Object.keys(index.rows.find((row) => row.figures)?.figures.costs ?? {});
  const keys = parts.map((part) => element("span", {}, swatch(part), part));
  return element("div", { class: "keys" }, keys);
}

function ranking() {
  const figures = new FigureColumns(index.trackers);
  const rows = index.trackers.map((tracker) =>
    element(
      "tr",
      {},
      element("td", { class: "rank" }, String(tracker.rank ?? "–")),
      element("th", { scope: "row" }, tracker.name),
      figures.cells(tracker.figures, "No total, as a sequence could not be scored."),
    ),
  );
  return table("ranking", ["", "tracker"], figures, [element("tbody", {}, rows)]);
}

function sequences() {
  const figures = new FigureColumns(index.rows);
  const several = index.trackers.length > 1;
  const link = (row, text) =>
    row.blocks ? element("a", { href: addressOf(row) }, text) : unlinked(row, text);
  const name = (rows) => {
    const text = several
      ? [sceneName(rows[0]), compare(rows[0])]
      : link(rows[0], sceneName(rows[0]));
    return element("th", { scope: "rowgroup", rowspan: rows.length }, text);
  };
  const line = (row, k, rows) =>
    element(
      "tr",
      {},
      k === 0 && name(rows),
      several && element("td", { class: "name" }, link(row, row.tracker)),
      figures.cells(row.figures, row.fault),
    );
  const bodies = rowGroups.map((rows) => element("tbody", {}, rows.map(line)));
  return table("sequences", several ? ["sequence", "tracker"] : ["sequence"], figures, bodies);
}

function unlinked(row, text) {
  return element("span", {}, text, row.figures && element("small", {}, "no room for its player"));
}

function compare(place) {
  const [first, second] = playable(place);
  if (!second) return null;
  const href = addressOf(first, { versus: second.tracker });
  return element("small", {}, element("a", { href }, "side by side"));
}

function table(id, names, figures, bodies) {
  const head = names.map((name) => element("th", { scope: "col", class: "name" }, name));
  const top = element("thead", {}, element("tr", {}, head, figures.headings()));
  return element("div", { class: "card" }, element("table", { id }, top, bodies));
}

/** The columns that both tables share, formatted and scaled to suit their rows. */
class FigureColumns {
  constructor(rows) {
    const scored = rows.map((row) => row.figures).filter(Boolean);
    const names = [...new Set(scored.flatMap((figures) => Object.keys(figures.columns)))];
    this.columns = names.map((name) => {
      const get = (figures) => figures.columns[name];
      const values = name === "relative" ? [0.1] : scored.map(get); // It always has three decimals.
      const format = columnFormat(values, name === "TGOSPA" ? 4 : 3);
      // A threshold keeps every digit, so that it can be given again.
      const exact = (value) => String(value ?? "–");
      return { name, get, title: MEANINGS[name], format: name === "threshold" ? exact : format };
    });
    this.longest = scored.reduce((most, figures) => Math.max(most, figures.value), 0);
  }

  headings() {
    const cells = this.columns.map(({ name, title }) =>
      element("th", { scope: "col", title }, name),
    );
    const title = "The length is TGOSPA, split by each part's share of the cost";
    cells.splice(2, 0, element("th", { scope: "col", class: "name bars", title }, "by part"));
    return cells;
  }

  cells(figures, fault) {
    if (!figures) return element("td", { class: "fault", colspan: this.columns.length + 1 }, fault);
    const cells = this.columns.map(({ get, format }) => element("td", {}, format(get(figures))));
    cells[0].className = "value";
    cells.splice(2, 0, element("td", { class: "bars" }, this.bar(figures)));
    return cells;
  }

  bar(figures) {
    const parts = Object.entries(figures.costs).filter(([, cost]) => cost > 0);
    const said = parts.map(([part, cost]) => `${part} ${number(cost)}`).join(", ") || "no cost";
    const total = parts.reduce((sum, [, cost]) => sum + cost, 0);
    const width = (cost) => (100 * (cost / total) * figures.value) / this.longest;
    const pieces = parts.map(([part, cost]) =>
      element("span", { style: `width:${width(cost)}%;background:var(--${part})` }),
    );
    return element("div", { class: "bar", role: "img", "aria-label": said, title: said }, pieces);
  }
}
