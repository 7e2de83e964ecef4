// What the keyboard does. The same table is the help.

import { element } from "report/dom.js";
import { Focus } from "report/focus.js";

const PAN = 60;

export const ZOOM = 1.5;

const step = (by) => (player, event) => player.stepBy(event.shiftKey ? 10 * by : by);

/** The keys as they are shown, what they do, and an action for each `event.key` in lower case. */
const COMMANDS = [
  ["Space", "play or pause", { " ": (player) => player.clock.toggle() }],
  ["← →", "step; with Shift, ten steps", { arrowleft: step(-1), arrowright: step(1) }],
  [
    "Home End",
    "first and last step",
    { home: (player) => player.stepBy(-Infinity), end: (player) => player.stepBy(Infinity) },
  ],
  [
    "N P",
    "next and previous episode",
    { n: (player) => player.episodes.move(1), p: (player) => player.episodes.move(-1) },
  ],
  [
    "+ − 0",
    "zoom in, out, and to fit",
    {
      "+": (player) => player.zoomBy(ZOOM),
      "=": (player) => player.zoomBy(ZOOM),
      "-": (player) => player.zoomBy(1 / ZOOM),
      0: (player) => player.fit(),
    },
  ],
  [
    "W A S D",
    "pan",
    {
      w: (player) => player.pan(0, PAN),
      a: (player) => player.pan(PAN, 0),
      s: (player) => player.pan(0, -PAN),
      d: (player) => player.pan(-PAN, 0),
    },
  ],
  ["L", "show or hide the ids", { l: (player) => player.toggleLabels() }],
  ["Esc", "stop following a track", { escape: (player) => player.focusOn(new Focus()) }],
  ["?", "this list", { "?": () => document.getElementById("help").togglePopover() }],
];

const ACTIONS = Object.assign({}, ...COMMANDS.map((command) => command[2]));

/** The up and down arrows, which act only within the list of episodes. */
const IN_LIST = { arrowdown: ACTIONS.n, arrowup: ACTIONS.p };

export function onKey(player, event) {
  const key = event.key.toLowerCase();
  const within = (selector) => event.target.closest(selector);
  // Space presses a button, except an episode's, where it plays what Enter has gone to.
  const isPress = key === " " && within("button, summary") && !within(".episodes ol");
  const isClosing = key === "escape" && document.querySelector(":popover-open");
  const isModified = event.ctrlKey || event.metaKey || event.altKey;
  const action = ACTIONS[key] ?? (within(".episodes ol") && IN_LIST[key]);
  if (!action || isPress || isClosing || isModified || within("select")) return;
  event.preventDefault();
  action(player, event);
}

export function help() {
  const rows = COMMANDS.flatMap(([keys, meaning]) => [
    element(
      "dt",
      {},
      keys.split(" ").map((key) => element("kbd", {}, key)),
    ),
    element("dd", {}, meaning),
  ]);
  return element(
    "div",
    { id: "help", class: "card", popover: "auto" },
    element("h2", {}, "Keys"),
    element("dl", {}, rows),
    element("p", {}, "Drag to pan, scroll to zoom, and click a track to follow it."),
  );
}
