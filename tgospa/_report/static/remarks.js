// The settings, warnings and notes.

import { index } from "report/data.js";
import { element } from "report/dom.js";

const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function list(noun, lines, open) {
  if (!lines.length) return null;
  return element(
    "details",
    { class: `remarks ${noun}s`, open },
    element("summary", {}, plural(lines.length, noun)),
    element(
      "ul",
      {},
      lines.map((line) => element("li", {}, line)),
    ),
  );
}

export const settings = () => element("p", { class: "settings" }, index.settings.join("  ·  "));

export const warnings = () => list("warning", index.warnings, index.warnings.length <= 5);

export const notes = () => list("note", index.notes, index.notes.length <= 5);

/** A button that leads to the warnings, for a view that has them out of sight. */
export function warningButton() {
  if (!index.warnings.length) return null;
  const onclick = () => {
    const details = document.querySelector(".warnings");
    details.open = true;
    details.firstChild.focus();
    details.scrollIntoView();
  };
  return element("button", { class: "alert", onclick }, plural(index.warnings.length, "warning"));
}
