// Run-length masks as paths.

/** Read COCO's compressed text: the lengths of the runs, of background and object in turn. */
function runLengths(text) {
  const runs = [];
  let [value, weight] = [0, 1];
  for (let k = 0; k < text.length; k++) {
    const code = text.charCodeAt(k) - 48;
    value += (code & 31) * weight;
    weight *= 32;
    if (code & 32) continue;
    if (code & 16) value -= weight;
    runs.push(runs.length > 2 ? value + runs.at(-2) : value);
    [value, weight] = [0, 1];
  }
  return runs;
}

/** For each column of pixels that the object is in, the rows at which it starts and stops. */
function columns(text, height) {
  const found = new Map();
  let place = 0;
  runLengths(text).forEach((length, k) => {
    const end = place + length;
    while (k % 2 && place < end) {
      const x = Math.floor(place / height);
      const stop = Math.min(end, (x + 1) * height);
      if (!found.has(x)) found.set(x, []);
      found.get(x).push(place - x * height, stop - x * height);
      place = stop;
    }
    place = end;
  });
  return found;
}

/** The `area` and the `edge` of one row's mask, on the screen. */
export function maskPaths(masks, row, lens) {
  const [area, edge] = [new Path2D(), new Path2D()];
  const found = columns(masks.runs[row], masks.size[0]);
  const line = (x0, y0, x1, y1) => {
    edge.moveTo(lens.x(x0), lens.y(y0));
    edge.lineTo(lens.x(x1), lens.y(y1));
  };
  // Two columns differ between the first and second of their sorted ends, the third and fourth, ...
  const border = (x, left = [], right = []) => {
    const ends = [...left, ...right].sort((a, b) => a - b);
    for (let k = 0; k < ends.length; k += 2) {
      if (ends[k] < ends[k + 1]) line(x, ends[k], x, ends[k + 1]);
    }
  };
  for (const [x, ends] of found) {
    for (let k = 0; k < ends.length; k += 2) {
      area.rect(lens.x(x), lens.y(ends[k]), lens.scaleX, (ends[k + 1] - ends[k]) * lens.scaleY);
    }
    for (const y of ends) line(x, y, x + 1, y);
    border(x, found.get(x - 1), ends);
    if (!found.has(x + 1)) border(x + 1, ends);
  }
  return { area, edge };
}
