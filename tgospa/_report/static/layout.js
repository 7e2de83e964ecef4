// The view around a player: its menus, and where its panels go.

import { addressOf, SUMMARY } from "report/address.js";
import { index, isOnePair, playable, rowGroups, sceneName } from "report/data.js";
import { element } from "report/dom.js";
import { number } from "report/format.js";
import { legend } from "report/marks.js";
import { notes, settings, warningButton, warnings } from "report/remarks.js";
import { isPoint } from "report/shapes.js";

export function playerView(player) {
  const pair = (kind, panels) => element("div", { class: `pair ${kind}` }, panels);
  const nodes = (panels) => panels.map((panel) => panel.node);
  const screen = element(
    "div",
    { class: "screen" },
    pair("titles", player.stages.map(title)),
    pair("stages", nodes(player.stages)),
    legend(isPoint(player.scenes[0])),
  );
  const panels = element(
    "div",
    { class: "panels card" },
    screen,
    player.transport.node,
    pair("charts", nodes(player.charts)),
    pair("timelines", nodes(player.timelines)),
  );
  return element(
    "main",
    {},
    element("div", { class: "player" }, topBar(player), panels, player.episodes.node),
    element("footer", {}, warnings(), notes()),
  );
}

function title({ scene, tally }) {
  const { tracker, figures } = scene.row;
  const relative = figures.relative == null ? "" : ` · relative ${number(figures.relative, 3)}`;
  const score = element(
    "span",
    { class: "score" },
    `TGOSPA ${number(figures.value, 5)}${relative}`,
  );
  return element("header", {}, element("h2", {}, tracker), score, tally);
}

function topBar(player) {
  const start = isOnePair
    ? [
        element("span", { class: "brand" }, "TGOSPA report"),
        element("h1", {}, index.title),
        element("a", { href: SUMMARY }, "Summary"),
      ]
    : [element("a", { href: SUMMARY }, "← Summary"), ...menus(player)];
  return element("nav", {}, start, warningButton(), settings());
}

/** Menus of the sequence, the tracker and its rival. Another tracker opens at the same place. */
function menus(player) {
  const [row, rival] = player.scenes.map((scene) => scene.row);
  const rows = playable(row);
  const here = (first, second) => {
    const place = new URLSearchParams(player.address.slice(1));
    const kept = { time: place.get("time"), truth: player.focus.truth, view: place.get("view") };
    return addressOf(first, { versus: second === first ? row.tracker : second?.tracker, ...kept });
  };
  const scenes = rowGroups
    .map((group) => playable(group[0]))
    .filter((group) => group.length)
    .map((group) => group.find(({ tracker }) => tracker === row.tracker) ?? group[0]);
  const elsewhere = (other) => addressOf(other, { versus: rival?.tracker });
  const named = (other) => other?.tracker ?? "nobody";
  const rivals = [undefined, ...rows.filter((other) => other !== row)];
  return [
    menu("sequence", scenes, row, sceneName, elsewhere),
    rows.length > 1 && menu("tracker", rows, row, named, (other) => here(other, rival)),
    rows.length > 1 && menu("beside", rivals, rival, named, (other) => here(row, other)),
  ];
}

function menu(name, choices, chosen, text, address) {
  const options = choices.map((each) =>
    element("option", { selected: each === chosen }, text(each)),
  );
  const onchange = (event) => {
    location.hash = address(choices[event.target.selectedIndex]);
  };
  return element("label", {}, name, element("select", { id: name, onchange }, options));
}
