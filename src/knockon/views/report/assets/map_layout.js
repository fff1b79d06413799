// Where each entity stands on the map, in kilometres of the Mercator projection.

const EARTH_RADIUS = 6371.0088;
const RADIANS = Math.PI / 180;
const GOLDEN_ANGLE = 2.39996;
/** In larger models, connectors and dependencies are drawn only when they take part. */
const CROWDED = 600;
const MOST_NEED_LINES = 2000;

function mapLayout(model) {
  const x = new Float64Array(model.count).fill(NaN);
  const y = x.slice();
  const everyone = range(model.count);
  const placed = (entity) => !Number.isNaN(x[entity]);
  const place = (model.onPlane ? placeOnPlane : project)(model, x, y);
  const inset = placeInset(model, x, y);
  const routes = new Map([
    ...routesOf(model.routes, model.onPlane ? null : place),
    ...routesOf(model.planeRoutes, model.onPlane ? place : inset?.place),
  ]);
  for (const [entity, route] of routes) {
    if (!placed(entity)) [x[entity], y[entity]] = middleOf(route);
  }
  const box = boxAround(everyone.filter(placed), x, y);
  const span = Math.max(box.right - box.left, box.top - box.bottom) || 1;

  const spans = new Map();
  const placeBetween = (entity, [a, b]) => {
    spans.set(entity, [a, b]);
    if (!placed(entity)) [x[entity], y[entity]] = [(x[a] + x[b]) / 2, (y[a] + y[b]) / 2];
  };
  const connectors = new Set();
  for (const entity of everyone) {
    const ends = model.links.get(entity) ?? (placed(entity) ? null : connectorEnds(model, entity));
    if (!ends || !placed(ends[0]) || !placed(ends[1])) continue;
    placeBetween(entity, ends);
    if (!model.links.has(entity)) connectors.add(entity);
  }
  const guessed = placeByNeighbours(model, x, y, span / 30);
  const strays = everyone.filter((entity) => !placed(entity));
  const columns = Math.max(20, Math.ceil(3 * Math.sqrt(strays.length)));
  strays.forEach((entity, i) => {
    x[entity] = box.left + ((i % columns) * span) / columns;
    y[entity] = box.bottom - span / 8 - (Math.floor(i / columns) * span) / columns;
  });
  for (const [link, ends] of model.links) {
    if (spans.has(link)) continue;
    if (!routes.has(link)) x[link] = NaN;
    placeBetween(link, ends);
  }

  const crowded = model.count > CROWDED;
  const drawn = crowded ? everyone.filter((entity) => !connectors.has(entity)) : everyone;
  const notes = [];
  if (crowded && connectors.size) {
    notes.push(`${countText(connectors.size, "connector")}: drawn only when failed or chosen.`);
  }
  const unlocated = guessed.filter((entity) => !model.links.has(entity)).length;
  if (unlocated) {
    notes.push(`${entitiesText(unlocated)} without coordinates: drawn beside a neighbour.`);
  }
  if (inset) {
    notes.push(`${entitiesText(inset.count)} on a local plane: drawn to the right of the map.`);
  }
  const captions = inset ? [inset.caption] : [];
  if (strays.length) {
    captions.push({ x: box.left, y: box.bottom - span / 11, text: "No coordinates" });
  }
  return {
    x,
    y,
    drawn,
    spans,
    routes,
    place,
    notes,
    box: boxAround(drawn, x, y),
    margin: 36,
    showsNeeds: !crowded && model.parts.length <= MOST_NEED_LINES,
    rules: [],
    captions,
    kilometresPerUnit: model.onPlane ? null : (northing) => 1 / Math.cosh(northing / EARTH_RADIUS),
  };
}

/** A local plane has no known unit, so its map has no scale bar. */
function placeOnPlane(model, x, y) {
  for (const entity of range(model.count)) {
    const [east, north] = ["plane_x", "plane_y"].map((key) => model.value(key, entity));
    if (east !== null && north !== null) [x[entity], y[entity]] = [east, north];
  }
  return (east, north) => [east, north];
}

function project(model, x, y) {
  const located = range(model.count).filter(
    (entity) => model.value("lon", entity) !== null && model.value("lat", entity) !== null,
  );
  const sumOf = (f) => located.reduce((sum, e) => sum + f(model.value("lon", e) * RADIANS), 0);
  // Longitudes count from their circular mean, which keeps a model across 180° in one piece.
  const centre = Math.atan2(sumOf(Math.sin), sumOf(Math.cos)) / RADIANS;
  const place = (lon, lat) => {
    const east = ((lon - centre + 540) % 360) - 180;
    const north = clamp(lat, -85, 85);
    return [EARTH_RADIUS * east * RADIANS, EARTH_RADIUS * Math.asinh(Math.tan(north * RADIANS))];
  };
  for (const entity of located) {
    [x[entity], y[entity]] = place(model.value("lon", entity), model.value("lat", entity));
  }
  return place;
}

/** The supplier and dependent of an entity that only stands beside one supplier in a min-term. */
function connectorEnds(model, entity) {
  const users = model.usersOf(entity);
  if (users.length !== 1 || model.partsOf(entity).length || model.linksAt(entity).length)
    return null;
  const parts = model.partsOf(users[0]);
  if (model.need[users[0]] !== parts.length) return null;
  const at = parts.indexOf(entity);
  const supplier = parts[at ? at - 1 : 1];
  const key = model.onPlane ? "plane_x" : "lon";
  const located = supplier < model.count && model.value(key, supplier) !== null;
  return located ? [supplier, model.ownerOf(users[0])] : null;
}

/** Put what has no coordinates beside its placed neighbours, outwards. Gives those it placed. */
function placeByNeighbours(model, x, y, offset) {
  const placed = (entity) => !Number.isNaN(x[entity]);
  const waiting = range(model.count).filter((entity) => !placed(entity));
  const queue = new Set(waiting.filter((entity) => model.neighbours(entity).some(placed)));
  for (const entity of queue) {
    const neighbours = model.neighbours(entity);
    const anchors = neighbours.filter(placed);
    const mean = (values) =>
      anchors.reduce((sum, other) => sum + values[other], 0) / anchors.length;
    x[entity] = mean(x) + offset * Math.cos(entity * GOLDEN_ANGLE);
    y[entity] = mean(y) + offset * Math.sin(entity * GOLDEN_ANGLE);
    for (const other of neighbours) if (!placed(other)) queue.add(other);
  }
  return [...queue];
}

function boxAround(entities, x, y) {
  const box = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  for (const entity of entities) {
    box.left = Math.min(box.left, x[entity]);
    box.right = Math.max(box.right, x[entity]);
    box.bottom = Math.min(box.bottom, y[entity]);
    box.top = Math.max(box.top, y[entity]);
  }
  return box;
}
