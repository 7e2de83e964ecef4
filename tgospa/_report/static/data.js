// What the page holds: an index of its tables, and compressed blocks that are opened on demand.

const read = (id) => JSON.parse(document.getElementById(id).textContent);

export const index = read("index");

/** Whether the report is of one pair, so that it opens on the player. */
export const isOnePair = index.rows.length === 1;

let blocks = null;

export function openBlock(number) {
  blocks ??= read("blocks");
  const text = atob(blocks[number]);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

/** Undo the differences in which a long column is written. */
export function column({ unit, differences }) {
  const values = new Float64Array(differences.length);
  let sum = 0;
  for (let k = 0; k < values.length; k++) {
    sum += differences[k];
    values[k] = sum * unit;
  }
  return values;
}

/** The name of a row's sequence and class. */
export function sceneName(row) {
  return row.category == null ? row.sequence : `${row.sequence} · ${row.category}`;
}

const groups = new Map();
const groupKey = (row) => JSON.stringify([row.sequence, row.category]);
for (const row of index.rows) {
  if (!groups.has(groupKey(row))) groups.set(groupKey(row), []);
  groups.get(groupKey(row)).push(row);
}

/** For each sequence and class, the worst first, every tracker's row. */
export const rowGroups = [...groups.values()];

/** The rows of a sequence and class that have a player. */
export function playable(place) {
  return (groups.get(groupKey(place)) ?? []).filter((row) => row.blocks);
}
