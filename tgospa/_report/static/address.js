// The place in the report, as the part of the address after "#".

export function readAddress() {
  return new URLSearchParams(location.hash.slice(1));
}

/** The address of a row's player. Each of `more` is a value, a list of values, or null. */
export function addressOf(row, more = {}) {
  const fields = { sequence: row.sequence, class: row.category, tracker: row.tracker, ...more };
  const pairs = Object.entries(fields).flatMap(([name, value]) =>
    [value ?? []].flat().map((each) => [name, each]),
  );
  return `#${new URLSearchParams(pairs)}`;
}

export const SUMMARY = "#summary";
