// A network that lies on a local plane, drawn beside a map on the Earth in its own shape.

/* global boxAround, range */
/* exported placeInset */

/** The gap between the map and the inset, as a share of their size. */
const INSET_GAP = 0.12;

/**
 * Places what has a position only on the plane to the right of what `x` and `y` already hold.
 * Gives `place`, which does so for any point of the plane, and a `caption`; or null if there is none.
 */
function placeInset(model, x, y) {
  const everyone = range(model.count);
  const [east, north] = ["plane_x", "plane_y"].map((key) =>
    everyone.map((entity) => model.value(key, entity)),
  );
  const members = everyone.filter((e) => Number.isNaN(x[e]) && east[e] !== null && north[e] !== null);
  if (!members.length) return null;
  const placed = everyone.filter((entity) => !Number.isNaN(x[entity]));
  const [map, plane] = [boxAround(placed, x, y), boxAround(members, east, north)];
  const sizeOf = (box) => Math.max(box.right - box.left, box.top - box.bottom) || 1;
  const scale = sizeOf(map) / sizeOf(plane);
  const left = map.right + INSET_GAP * sizeOf(map);
  const place = (across, up) => [
    left + scale * (across - plane.left),
    (map.top + map.bottom) / 2 + scale * (up - (plane.top + plane.bottom) / 2),
  ];
  for (const entity of members) [x[entity], y[entity]] = place(east[entity], north[entity]);
  const [middle, bottom] = place((plane.left + plane.right) / 2, plane.bottom);
  const caption = { x: middle, y: bottom - sizeOf(map) / 25, text: "Not to scale", centred: true };
  return { place, caption, count: members.length };
}
