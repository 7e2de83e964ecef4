// The pointer on a stage: drag to pan, wheel to zoom, hover to read, click to follow a track.

import { element } from "report/dom.js";
import { Focus } from "report/focus.js";
import { description } from "report/sightings.js";

/** A press that moves fewer pixels than this is a click. */
const SLIP = 4;

export function addGestures(stage) {
  const { canvas, player, scene } = stage;
  const tip = element("div", { class: "tip", role: "tooltip" });
  stage.node.append(tip);
  let press = null;

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    press = { x: event.offsetX, y: event.offsetY, isDrag: false };
  });

  canvas.addEventListener("pointermove", ({ offsetX: x, offsetY: y }) => {
    const mark = press || player.clock.isPlaying ? null : stage.markAt(x, y);
    tip.textContent = mark ? description(scene, mark) : "";
    tip.style.left = `${Math.max(Math.min(x + 12, canvas.clientWidth - tip.offsetWidth), 0)}px`;
    tip.style.top = `${Math.min(y + 16, canvas.clientHeight - tip.offsetHeight)}px`;
    if (!press || (!press.isDrag && Math.hypot(x - press.x, y - press.y) < SLIP)) return;
    player.pan(x - press.x, y - press.y);
    press = { x, y, isDrag: true };
  });

  canvas.addEventListener("pointerup", (event) => {
    if (press && !press.isDrag) {
      const mark = stage.markAt(event.offsetX, event.offsetY);
      const ids = mark ? { [mark.states.side]: [mark.states.id(mark.row)] } : {};
      player.focusOn(new Focus({ tracker: scene.row.tracker, ...ids }));
    }
    press = null;
  });

  canvas.addEventListener("pointercancel", () => {
    press = null;
  });
  canvas.addEventListener("pointerleave", () => tip.replaceChildren());
  player.addEventListener("step", () => tip.replaceChildren());

  const zoom = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    player.zoomBy(Math.exp(-pixels / 400), event.offsetX, event.offsetY);
  };
  canvas.addEventListener("wheel", zoom, { passive: false });
}
