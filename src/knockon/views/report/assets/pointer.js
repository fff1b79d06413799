// Clicking on the picture, and hovering over it.

function attachPointer(stage, frame, onPick) {
  const pointOf = ({ clientX, clientY }) => {
    const { left, top } = frame.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  let pressed = [0, 0];
  frame.addEventListener("pointerdown", (event) => (pressed = pointOf(event)), true);
  frame.addEventListener("click", (event) => {
    const point = pointOf(event);
    if (Math.hypot(point[0] - pressed[0], point[1] - pressed[1]) > 5) return;
    // Clicking again goes through the entities that stand on one spot.
    const near = entitiesAt(stage, point);
    onPick(near[(near.indexOf(stage.scene.selected) + 1) % near.length] ?? null);
  });
  frame.addEventListener("mousemove", (event) =>
    hover(stage, event.buttons ? null : pointOf(event)),
  );
  frame.addEventListener("mouseleave", () => hover(stage, null));
}

/** The nearest entity within reach of a point, and those that stand on the same spot. */
function entitiesAt(stage, [left, top]) {
  const { x, y } = stage.scene.layout;
  const pixelsOf = stage.viewport.projector();
  const ringed = new Set(stage.ringed);
  const near = new Map();
  for (const entity of [...stage.ringed, ...stage.failed, ...stage.inView]) {
    const [px, py] = pixelsOf(x[entity], y[entity]);
    const distance = Math.hypot(px - left, py - top);
    // In a crowd, a large mark wins over the specks beneath it.
    const isLarge = stage.size < 6 || stage.heavy.includes(entity);
    const lead = isLarge ? stage.sizeOf(entity) / 2 + ringed.has(entity) : 0;
    if (distance <= 14) near.set(entity, distance - lead);
  }
  if (!near.size) return linksAt(stage, [left, top]);
  const sorted = [...near].sort((a, b) => a[1] - b[1] || a[0] - b[0]);
  return sorted.filter(([, distance]) => distance <= sorted[0][1] + 1.5).map(([entity]) => entity);
}

/** The links whose lines on the map pass under a point. */
function linksAt(stage, [left, top]) {
  const { x, y, spans, routes } = stage.scene.layout;
  const pixelsOf = stage.viewport.projector();
  return [...stage.model.links.keys()].filter((link) => {
    if (!spans.has(link) || !stage.isShown(link)) return false;
    const path = routes.get(link) ?? spans.get(link).map((end) => [x[end], y[end]]);
    return piecesOf(path.map((point) => pixelsOf(...point))).some(([[x0, y0], [x1, y1]]) => {
      const [dx, dy] = [x1 - x0, y1 - y0];
      const along = clamp(((left - x0) * dx + (top - y0) * dy) / (dx * dx + dy * dy), 0, 1);
      return Math.hypot(x0 + along * dx - left, y0 + along * dy - top) <= 5;
    });
  });
}

function hover(stage, point) {
  const tip = byId("tip");
  const [entity, ...others] = point ? entitiesAt(stage, point) : [];
  tip.hidden = entity === undefined;
  if (tip.hidden) return;
  const { model } = stage;
  const layer = model.layers[model.value("layer", entity)];
  const label = model.label(entity);
  refill(
    tip,
    element("strong", {}, isolated(shortened(model.names[entity], 80))),
    label ? element("div", {}, isolated(shortened(label, 80))) : null,
    element("div", {}, isolated(layer), ` · ${stateText(stage.scene.cascade, entity)}`),
    stage.weights.differ && stage.weights.of(entity)
      ? element("div", {}, isolated(amountText(model, stage.weights.of(entity))))
      : null,
    others.length ? `Click again for ${numberText(others.length)} more on this spot.` : null,
  );
  tip.style.left = `${clamp(point[0] + 14, 0, stage.viewport.width - tip.offsetWidth)}px`;
  tip.style.top = `${Math.min(point[1] + 14, stage.viewport.height - tip.offsetHeight)}px`;
}
