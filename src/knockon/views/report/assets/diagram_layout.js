// The layered diagram, in pixels: a band for each layer, and a column for each step.

/** Up to this many entities all are drawn. Above it, so many of those that keep working are. */
const WHOLE_DIAGRAM = 150;
const MOST_BANDS = 10;
const HEADING = 30;
const BAND_TITLE = 22;

function diagramLayout(model, cascade, selected, width, height) {
  const { working, complete } = workingThatMatter(model, cascade, selected);
  const columns = phasesOf(cascade);
  if (!cascade.failed.length) columns.pop();
  if (working.length) columns.push({ members: working, text: "Working" });
  const drawn = columns.flatMap((column) => column.members);

  const bandOf = (entity) => Math.min(model.value("layer", entity), MOST_BANDS - 1);
  const cells = columns.map(({ members }) => {
    const column = range(MOST_BANDS).map(() => []);
    for (const entity of members) column[bandOf(entity)].push(entity);
    return column;
  });
  // The initial failures carry names, and so get more room than their number asks for.
  const need = (cell) =>
    cell.length * (cascade.step[cell[0]] === 0 && drawn.length > WHOLE_DIAGRAM ? 30 : 1);
  const room = (lists) => lists.reduce((most, cell) => Math.max(most, need(cell)), 0) ** 0.4;
  const across = shares(
    cells.map((column) => 0.5 + room(column)),
    12,
    width - 44,
  );
  const heights = range(MOST_BANDS).map((band) => room(cells.map((column) => column[band])));
  const titles = BAND_TITLE * heights.filter(Boolean).length;
  const down = shares(
    heights.map((size) => size && size + 0.5),
    0,
    height - HEADING - titles,
  );

  const x = new Float64Array(model.count).fill(NaN);
  const y = x.slice();
  const [rules, captions, tops] = [[], [], []];
  for (const [band, { from, size }] of down.entries()) {
    if (!size) continue;
    const top = -(HEADING + from + BAND_TITLE * rules.length);
    const lumped = band === MOST_BANDS - 1 && model.layers.length > MOST_BANDS;
    tops[band] = top - BAND_TITLE;
    rules.push([0, width, top]);
    captions.push({ x: 10, y: top - 13, text: lumped ? "other layers" : model.layers[band] });
  }
  let free = 0;
  cells.forEach((column, at) => {
    const { from, size } = across[at];
    // Standing level with its cause keeps an entity's line from crossing others.
    const level = (entity) =>
      cascade.step[entity] === NEVER ? 0 : -y[cascade.lostParts(entity)[0]] || 0;
    column.forEach((cell, band) => {
      const sorted = cell.map((entity) => [level(entity), entity]).sort((a, b) => a[0] - b[0]);
      const spots = grid(cell.length, size, down[band].size - 14, columns[at].members === working);
      sorted.forEach(([, entity], i) => {
        [x[entity], y[entity]] = [from + spots[i][0], tops[band] - spots[i][1]];
      });
    });
    const { text } = columns[at];
    const [middle, spacing] = [Math.max(26, from + size / 2), 12 + 7 * text.length];
    const lastMiddle = across.at(-1).from + across.at(-1).size / 2;
    if (at === cells.length - 1 || (middle >= free && middle + spacing < lastMiddle)) {
      captions.push({ x: middle, y: -HEADING / 2, text, centred: true });
      free = middle + spacing;
    }
  });
  const shown = `Of the ${numberText(model.count - cascade.failed.length)} that keep working, `;
  return {
    x,
    y,
    drawn,
    rules,
    captions,
    spans: new Map(),
    routes: new Map(),
    notes: complete
      ? []
      : [`${shown}the diagram shows ${working.length}, mostly those next to a failure.`],
    box: { left: 0, right: width, top: 0, bottom: -height },
    margin: 0,
    showsNeeds: model.count <= WHOLE_DIAGRAM && model.parts.length <= MOST_NEED_LINES,
    curved: true,
  };
}

/** All that keep working if they are few; else the chosen ones, then those that lost a supplier. */
function workingThatMatter(model, cascade, selected) {
  const works = (entity) => cascade.step[entity] === NEVER;
  const all = range(model.count).filter(works);
  if (all.length <= WHOLE_DIAGRAM) return { working: all, complete: true };
  const chosen = new Set();
  const take = (entities, most = WHOLE_DIAGRAM) => {
    for (const entity of entities) if (chosen.size < most && works(entity)) chosen.add(entity);
  };
  if (selected !== null) take([selected, ...model.neighbours(selected)], WHOLE_DIAGRAM / 3);
  take([...cascade.shielded, ...cascade.backup, ...cascade.hardened].reverse(), WHOLE_DIAGRAM / 2);
  const near = cascade.failed.flatMap((e) =>
    [...model.dependents(e), ...model.linksAt(e)].filter(works),
  );
  const stride = Math.ceil(near.length / WHOLE_DIAGRAM);
  take(near.filter((_, i) => i % stride === 0));
  if (!chosen.size) take(all.sort((a, b) => model.usersOf(b).length - model.usersOf(a).length));
  return { working: [...chosen].sort((a, b) => a - b), complete: false };
}

/** Split the stretch from `from` to `to` in proportion to the weights. */
function shares(weights, from, to) {
  const unit = (to - from) / weights.reduce((sum, weight) => sum + weight, 0);
  return weights.map((weight) => {
    from += weight * unit;
    return { from: from - weight * unit, size: weight * unit };
  });
}

/** Spots in a cell, row by row: one column while names fit under the marks, else a grid. */
function grid(count, width, height, spread) {
  const pitch = Math.sqrt((0.85 * width * height) / count);
  const stacked = count * 32 <= height && !(spread && width > 100 * count);
  const wanted = spread && width > 100 * count ? count : Math.round((0.85 * width) / pitch);
  const columns = stacked ? 1 : clamp(wanted, 1, count);
  const rows = Math.ceil(count / columns);
  return range(count).map((i) => [
    width * (0.075 + (0.85 * ((i % columns) + 0.5)) / columns),
    (height * (Math.floor(i / columns) + 0.5)) / rows,
  ]);
}
