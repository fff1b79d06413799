// The lines and names drawn with the entities, as columns for Bokeh's glyphs.

const MOST_LABELS = 70;
const LABEL_LENGTH = 26;

/** Bokeh's columns from rows, where `fields` names a row's items in order. */
const columnsOf = (fields, rows) =>
  Object.fromEntries(fields.map((field, i) => [field, rows.map((row) => row[i])]));

/** Curves for rows of `[from, to, colour, width, route]`, and an arrowhead for each. */
function linesOf({ x, y, curved }, rows) {
  const [curves, heads] = [[], []];
  for (const [from, to, colour, width = 1, route] of rows) {
    if (route) {
      for (const [start, end] of piecesOf(route))
        curves.push([...start, ...end, ...end, colour, width]);
      continue;
    }
    const [x0, y0, x1, y1] = [x[from], y[from], x[to], y[to]];
    if (from === to || Number.isNaN(x0 + x1)) continue;
    // In the diagram a line bows to its left, so that it misses the marks in its own row or column.
    const [dx, dy] = [x1 - x0, y1 - y0];
    const bow = curved ? Math.min(0.16, 44 / Math.hypot(dx, dy)) : 0;
    const [cx, cy] = [x0 + dx / 2 - bow * dy, y0 + dy / 2 + bow * dx];
    curves.push([x0, y0, x1, y1, cx, cy, colour, width]);
    const t = 0.62;
    const along = (a, c, b) => (1 - t) ** 2 * a + 2 * t * (1 - t) * c + t ** 2 * b;
    const slope = (a, c, b) => (1 - t) * (c - a) + t * (b - c);
    const angle = Math.atan2(slope(y0, cy, y1), slope(x0, cx, x1)) - Math.PI / 2;
    heads.push([along(x0, cx, x1), along(y0, cy, y1), angle, colour]);
  }
  return {
    curves: columnsOf(["x0", "y0", "x1", "y1", "cx", "cy", "colour", "width"], curves),
    heads: columnsOf(["x", "y", "angle", "colour"], heads.length <= 150 ? heads : []),
  };
}

/** Names for as many of the candidates, in order, as fit clear of other text and their marks. */
function labelsOf(model, layout, viewport, candidates, sizeOf) {
  const pixelsOf = viewport.projector();
  const at = (entity) => pixelsOf(layout.x[entity], layout.y[entity]);
  const taken = candidates.map((entity) => {
    const [[left, top], radius] = [at(entity), sizeOf(entity) / 2 - 1];
    return [left - radius, top - radius, left + radius, top + radius];
  });
  const isFree = ([left, top, right, bottom]) =>
    viewport.holds([left, top]) &&
    viewport.holds([right, bottom]) &&
    !taken.some((box) => left < box[2] && right > box[0] && top < box[3] && bottom > box[1]);
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `11.5px ${getComputedStyle(document.body).fontFamily}`;
  for (const { x, y, text, centred } of layout.captions) {
    const [[anchor, top], width] = [pixelsOf(x, y), 1.15 * pen.measureText(text).width];
    const left = centred ? anchor - width / 2 : anchor;
    taken.push([left, top - 7, left + width, top + 7]);
  }
  const rows = [];
  for (const entity of [...new Set(candidates)].slice(0, 4 * MOST_LABELS)) {
    const text = shortened(model.label(entity) || model.names[entity], LABEL_LENGTH);
    const [[left, top], half] = [at(entity), pen.measureText(text).width / 2 + 3];
    const gap = sizeOf(entity) / 2 + 5;
    const boxAt = ([dx, dy]) => [left + dx - half, top + dy - 8, left + dx + half, top + dy + 8];
    const sides = [
      [0, gap + 7],
      [0, -gap - 7],
      [gap + half, 0],
      [-gap - half, 0],
      ...[1, -1].flatMap((dx) => [1, -1].map((dy) => [dx * (gap / 2 + half), dy * (gap + 7)])),
    ];
    // Between two marks of a column, a name could belong to either.
    const isPlain = ([dx, dy]) => isFree(boxAt([dx, dy])) && isFree(boxAt([dx, 1.5 * dy]));
    const side = sides.find(isPlain) ?? sides.find((offset) => isFree(boxAt(offset)));
    if (!side) continue;
    taken.push(boxAt(side));
    if (rows.push([layout.x[entity], layout.y[entity], text, ...side]) === MOST_LABELS) break;
  }
  return columnsOf(["x", "y", "text", "dx", "dy"], rows);
}
