// Drawn routes, the hazard's outline and the backdrop. A path is a list of [x, y].

/* global columnsOf, range */
/* exported routesOf, middleOf, piecesOf, shapeColumns */

/** Each entity with the path of its route. `place` projects a point onto the map, if it can be. */
const routesOf = (routes, place) =>
  place ? routes.map(([entity, numbers]) => [entity, pathOf(numbers, place)]) : [];

const pathOf = (numbers, place) =>
  range(numbers.length / 2).map((i) => place(numbers[2 * i], numbers[2 * i + 1]));

/** The straight pieces of a path, each as its two ends. */
const piecesOf = (path) => path.slice(1).map((end, i) => [path[i], end]);

/** The point halfway along a path. */
function middleOf(path) {
  const pieces = piecesOf(path);
  const lengths = pieces.map(([[x0, y0], [x1, y1]]) => Math.hypot(x1 - x0, y1 - y0));
  let left = lengths.reduce((sum, length) => sum + length, 0) / 2;
  for (const [i, [[x0, y0], [x1, y1]]] of pieces.entries()) {
    const share = left / lengths[i];
    if (share <= 1) return [x0 + share * (x1 - x0), y0 + share * (y1 - y0)];
    left -= lengths[i];
  }
  return path[0];
}

/** Bokeh's columns for the `areas` and the `lines` of a shape. The diagram has no `place`. */
function shapeColumns(shape, place) {
  const { polygons, lines } = shape && place ? shape : { polygons: [], lines: [] };
  const along = (axis, path) => path.map((point) => point[axis]);
  const areas = polygons.map((rings) => {
    const paths = rings.map((ring) => pathOf(ring, place));
    return [0, 1].map((axis) => [paths.map((path) => along(axis, path))]);
  });
  const paths = lines.map((line) => pathOf(line, place));
  return {
    areas: columnsOf(["xs", "ys"], areas),
    lines: columnsOf(
      ["xs", "ys"],
      paths.map((path) => [along(0, path), along(1, path)]),
    ),
  };
}
