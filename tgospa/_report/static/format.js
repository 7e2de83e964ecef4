// Numbers and names as short text.

export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** A number to some significant digits. Whole parts keep all of theirs. */
export function number(value, digits = 4) {
  if (value == null) return "–";
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e12)) return value.toExponential(digits - 1);
  const options =
    size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString("en", options);
}

/** One format for a column: whole numbers, halves, or some significant digits of the largest. */
export function columnFormat(values, digits) {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value ?? 0)), 0);
  if (largest && (largest < 1e-3 || largest >= 1e12)) return (value) => number(value, digits);
  const areAll = (parts) => values.every((value) => Number.isInteger((value ?? 0) * parts));
  let decimals = Math.max(digits - 1 - Math.floor(Math.log10(largest)), 0);
  if (areAll(2)) decimals = areAll(1) ? 0 : 1;
  const options = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const format = new Intl.NumberFormat("en", options);
  return (value) => (value == null ? "–" : format.format(value));
}

/** Ids often differ only at one end, so keep both. */
export function shortened(text, longest = 12) {
  const letters = [...text];
  if (letters.length <= longest) return text;
  const half = Math.floor(longest / 2);
  return `${letters.slice(0, half - 1).join("")}…${letters.slice(-half).join("")}`;
}

/** The least of 1, 2 and 5 times a power of ten that reaches `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((factor) => factor * power >= least) * power;
}
