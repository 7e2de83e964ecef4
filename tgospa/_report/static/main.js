// Show the view that the address names.

import { readAddress } from "report/address.js";
import { onKey } from "report/commands.js";
import { index, isOnePair, playable } from "report/data.js";
import { playerView } from "report/layout.js";
import { Player } from "report/player.js";
import { openScenes } from "report/scene.js";
import { summary } from "report/summary.js";

let player = null;
let visits = 0;
let usesPointer = false;

/** The one or two rows to play, or none for the summary. */
function chosenRows(address) {
  if (isOnePair && !address.has("summary")) return playable(index.rows[0]);
  const rows = playable({ sequence: address.get("sequence"), category: address.get("class") });
  const named = (field) => rows.find((row) => row.tracker === address.get(field));
  return [...new Set([named("tracker") ?? rows[0], named("versus")])].filter(Boolean);
}

async function show() {
  const visit = ++visits;
  const address = readAddress();
  player?.close();
  player = null;
  const scenes = await openScenes(chosenRows(address));
  if (visit !== visits) return;
  // A menu that is worked by keyboard keeps the focus, so that the next choice is one key away.
  const menu = document.querySelector("nav select:focus")?.id;
  if (scenes.length) player = new Player(scenes, address);
  document.getElementById("view").replaceChildren(player ? playerView(player) : summary());
  player?.draw();
  if (player) window.scrollTo(0, 0);
  if (menu) document.getElementById(menu)?.focus();
}

window.addEventListener("hashchange", show);
window.addEventListener("pointerdown", () => {
  usesPointer = true;
});
// After a click on a button, or a choice from a menu, the keys go back to the player.
window.addEventListener("click", (event) => {
  if (event.detail) event.target.closest(".transport button, .filters button")?.blur();
});
window.addEventListener("change", (event) => {
  if (usesPointer) event.target.blur();
});
window.addEventListener("keydown", (event) => {
  usesPointer = false;
  if (player) onKey(player, event);
});
show();
