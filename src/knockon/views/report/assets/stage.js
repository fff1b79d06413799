// Drawing a scene on the map or diagram.

const MOST_CAUSE_LINES = 400;
const MOST_SELECTION_LINES = 400;
/** With few entities in view all are named; else those that fail, if they are few. */
const NAME_ALL_UP_TO = 90;
const NAME_FAILED_UP_TO = { map: 25, diagram: 60 };
/** More initial failures than this are drawn smaller, and go unnamed in a crowd. */
const FEW_INITIAL = 15;
/** More than this get no rings, which would hide all else. */
const MOST_RINGED = 80;
const SMALLEST_DETAILED_MARK = 6;
const FAINT = "#c3cad8";

class Stage {
  constructor(model, frame, { onPick, onResize }) {
    this.model = model;
    this.weights = new Weights(model);
    this.viewport = new Viewport(frame, { onMove: () => this.redraw(), onResize });
    this.sources = addGlyphs(this.viewport.plot);
    attachPointer(this, frame, onPick);
  }

  /** `scene` holds the layout, cascade, time, selected entity, hidden layers and shapes. */
  show(scene, { refit = false } = {}) {
    const stale = scene.layout !== this.scene?.layout || scene.hidden !== this.scene.hidden;
    if (stale || scene.outline !== this.scene.outline) this.drawShapes(scene);
    this.scene = scene;
    if (refit) this.fit();
    if (stale || refit) this.drawStructure();
    this.drawCascade();
  }

  drawShapes({ layout, backdrop, outline }) {
    const { areas, lines } = shapeColumns(backdrop, layout.place);
    this.sources.backdropAreas.data = areas;
    this.sources.backdropLines.data = lines;
    this.sources.hazard.data = shapeColumns(outline, layout.place).areas;
  }

  fit() {
    const { box, margin } = this.scene.layout;
    this.viewport.fit(box, Math.min(margin, this.viewport.width / 22));
  }

  fitFailures() {
    const { layout, cascade } = this.scene;
    const box = boxAround(cascade.failed, layout.x, layout.y);
    if (box.right > box.left || box.top > box.bottom) this.viewport.fit(box, 2 * layout.margin);
    else this.viewport.look([box.left, box.top]);
  }

  /** Marks and names depend on the view, and so are redone when it has changed. */
  redraw() {
    if (this.drawnView === this.viewKey()) return;
    this.drawStructure();
    this.drawCascade();
  }

  viewKey() {
    return [...this.viewport.centre, this.viewport.unitsPerPixel].join();
  }

  isShown(entity) {
    return !this.scene.hidden.has(this.model.value("layer", entity));
  }

  pixelsOf(entity) {
    return this.viewport.projector()(this.scene.layout.x[entity], this.scene.layout.y[entity]);
  }

  reveal(entity) {
    const { x, y } = this.scene.layout;
    if (!this.viewport.holds(this.pixelsOf(entity), 8)) this.viewport.look([x[entity], y[entity]]);
  }

  sizeOf(entity) {
    if (this.scene.layout.spans.has(entity)) return Math.max(3, 0.5 * this.size);
    const hub = Math.min(6, Math.log2(1 + this.model.usersOf(entity).length / 8) * 1.6);
    const least = this.model.isSource(entity) && this.weights.differ ? 9 : 0;
    const weighed = this.weights.sizeOf(entity, this.size);
    // The diagram sets its marks close together, so there a heavy one grows only a little.
    const most = this.scene.layout.curved ? Math.max(11, 1.4 * this.size) : Infinity;
    const plain = this.weights.differ || this.size >= 9 ? 0 : hub;
    return Math.max(least, Math.min(most, weighed) + plain);
  }

  /** A failure stands out, and an initial one most, but never grows into its neighbours. */
  failedSizeOf(entity) {
    const { layout, cascade } = this.scene;
    const growth = layout.curved ? 0 : this.size < SMALLEST_DETAILED_MARK ? 1.2 : 3;
    const initial = cascade.steps[0].length > FEW_INITIAL ? 6 : 11;
    return Math.max(cascade.step[entity] === 0 ? initial : 0, this.sizeOf(entity) + growth);
  }

  marks(entities, colourOf, sizeOf) {
    const { x, y } = this.scene.layout;
    return {
      x: Float64Array.from(entities, (entity) => x[entity]),
      y: Float64Array.from(entities, (entity) => y[entity]),
      size: Float64Array.from(entities, sizeOf),
      marker: entities.map((entity) => SHAPES[styleOf(this.model.value("layer", entity))][0]),
      colour: entities.map(colourOf),
    };
  }

  /** A dot in each source that is large enough to hold one. */
  sourceDots(entities, sizeOf) {
    const { x, y } = this.scene.layout;
    const rows = entities
      .filter((entity) => this.model.isSource(entity) && sizeOf(entity) >= SMALLEST_DETAILED_MARK)
      .map((entity) => [x[entity], y[entity], sizeOf(entity) / 5]);
    return columnsOf(["x", "y", "size"], rows);
  }

  setLines(curves, heads, rows) {
    const lines = linesOf(this.scene.layout, rows);
    this.sources[curves].data = lines.curves;
    if (heads) this.sources[heads].data = lines.heads;
  }

  /** A link's line: from end to end on the map, and by way of its own mark in the diagram. */
  linkRows(link, colour, width) {
    const route = this.scene.layout.routes.get(link);
    if (route) return [[link, link, colour, width, route]];
    const ends = this.scene.layout.spans.get(link);
    if (ends) return [[...ends, colour, width]];
    const [from, to] = this.model.links.get(link);
    return [
      [from, link, colour, width],
      [link, to, colour, width],
    ];
  }

  drawStructure() {
    const { model, sources, viewport } = this;
    const { layout } = this.scene;
    const pixelsOf = viewport.projector();
    const drawn = layout.drawn.filter((entity) => this.isShown(entity));
    // On the map, a link that works is its line alone.
    const marked = drawn.filter((entity) => layout.curved || !model.links.has(entity));
    this.drawnView = this.viewKey();
    this.inView = marked.filter((entity) =>
      viewport.holds(pixelsOf(layout.x[entity], layout.y[entity])),
    );
    this.heavy = this.weights.heavyAmong(this.inView);
    const pitch = Math.sqrt((viewport.width * viewport.height) / (this.inView.length || 1));
    const least = Math.min(2.6, viewport.width / 200);
    this.size = clamp((layout.curved ? 0.26 : 0.17) * pitch, least, layout.curved ? 16 : 13);

    const tintOf = (entity) => TINTS[styleOf(model.value("layer", entity))];
    const width = layout.curved ? 1 : clamp(this.size / 6, 1, 2);
    const lineOf = (link) => this.linkRows(link, `${tintOf(link)}c0`, width);
    const hasLine = (entity) =>
      layout.routes.has(entity) ||
      (model.links.has(entity) && (!layout.curved || layout.showsNeeds));
    const lined = drawn.filter(hasLine);
    this.setLines("links", null, lined.filter((link) => !model.standby.has(link)).flatMap(lineOf));
    const standbyOf = (link) => this.linkRows(link, MUTED, 2);
    const standby = lined.filter((link) => model.standby.has(link));
    this.setLines("standby", null, standby.flatMap(standbyOf));
    this.setLines("needs", "needHeads", layout.showsNeeds ? this.needRows(drawn) : []);
    const hubsLast = marked.toSorted((a, b) => model.usersOf(a).length - model.usersOf(b).length);
    const sizeOf = (entity) => this.sizeOf(entity);
    const heavyLast = heaviestFirst(model, hubsLast.reverse()).reverse();
    sources.working.data = this.marks(heavyLast, tintOf, sizeOf);
    sources.sources.data = this.sourceDots(marked, sizeOf);
    sources.rules.data = columnsOf(["x0", "x1", "y"], layout.rules);
    sources.captions.data = columnsOf(
      ["x", "y", "text", "align"],
      layout.captions.map((c) => [c.x, c.y, shortened(c.text, 40), c.centred ? "center" : "left"]),
    );
    this.drawScale();
  }

  needRows(entities) {
    const { model } = this;
    const isConnector = (entity) => this.scene.layout.spans.has(entity) && !model.links.has(entity);
    return entities.flatMap((entity) =>
      [...model.suppliers(entity)]
        .filter((supplier) => this.isShown(supplier) && !isConnector(supplier))
        .map((supplier) => [supplier, entity, FAINT, 1]),
    );
  }

  drawCascade() {
    const { sources } = this;
    const { layout, cascade, time, selected } = this.scene;
    const { colourOf } = bandsOf(cascade);
    const colour = (entity) => colourOf(cascade.step[entity]);
    const sizeOf = (entity) => this.failedSizeOf(entity);
    this.failed = cascade.failed.filter((e) => cascade.step[e] <= time && this.isShown(e));
    const isInitial = (entity) => cascade.step[entity] === 0;
    const heavyLast = heaviestFirst(this.model, this.failed).reverse();
    const marks = this.marks(heavyLast.sort((a, b) => isInitial(a) - isInitial(b)), colour, sizeOf);
    const outline = marks.size.map((size) => (size < SMALLEST_DETAILED_MARK ? 0 : 0.8));
    sources.failed.data = { ...marks, outline };
    sources.failedSources.data = this.sourceDots(this.failed, sizeOf);

    this.drawSavedAndHeavy(colour);

    const spanning = this.failed.filter((e) => layout.spans.has(e) || layout.routes.has(e));
    const width = this.size < SMALLEST_DETAILED_MARK ? 2 : 3;
    const links = spanning.flatMap((entity) => this.linkRows(entity, colour(entity), width));
    this.setLines("failedLinks", null, links);
    this.setLines("causes", "causeHeads", this.causeRows(colour));
    const selection = selected === null ? [] : this.selectionRows(selected);
    this.setLines("selection", "selectionHeads", selection);
    this.drawRingsAndNames();
  }

  /** Both lie over the cascade, so that no crowd of small failures hides a heavy entity. */
  drawSavedAndHeavy(failedColour) {
    const { layout, cascade, time } = this.scene;
    const placed = (entity) => this.isShown(entity) && !Number.isNaN(layout.x[entity]);
    const saved = new Set(this.scene.saved.filter(placed));
    const isDown = (entity) => cascade.step[entity] <= time;
    const tintOf = (e) => (saved.has(e) ? GREEN : TINTS[styleOf(this.model.value("layer", e))]);
    const colourOf = (entity) => (isDown(entity) ? failedColour(entity) : tintOf(entity));
    const sizeOf = (entity) => (isDown(entity) ? this.failedSizeOf(entity) : this.sizeOf(entity));
    this.sources.saved.data = this.marks([...saved], colourOf, sizeOf);
    const heavy = this.heavy.toReversed();
    const outline = heavy.map((entity) => (isDown(entity) ? INK : MUTED));
    this.sources.heavy.data = { ...this.marks(heavy, colourOf, sizeOf), outline };
  }

  causeRows(colour) {
    const { layout, cascade } = this.scene;
    const crowd = cascade.failed.length;
    const [alpha, width] = crowd < 60 ? ["cc", 1.6] : crowd < 200 ? ["66", 1] : ["30", 1];
    // A large step gets a sample of its lines, since all of them would hide the marks.
    const allowed = MOST_CAUSE_LINES / cascade.steps.length;
    const isSampled = (entity) =>
      (entity * 0.618034) % 1 < allowed / cascade.steps[cascade.step[entity]].length;
    // On the map, the links themselves show how supply was cut.
    const causesOf = (entity) =>
      layout.curved ? cascade.cause(entity).because : [...new Set(cascade.lostParts(entity))];
    return this.failed.filter(isSampled).flatMap((entity) =>
      causesOf(entity)
        .slice(0, 4)
        .filter((other) => this.isShown(other))
        .map((other) => [other, entity, colour(entity) + alpha, width]),
    );
  }

  drawRingsAndNames() {
    const { model, sources, viewport } = this;
    const { layout, cascade, time, selected } = this.scene;
    const placed = (entity) => this.isShown(entity) && !Number.isNaN(layout.x[entity]);
    const initial = cascade.steps[0].filter(placed);
    const measures = [...cascade.hardened, ...cascade.backup, ...cascade.shielded];
    const guarded = [...new Set(measures)].filter(placed);
    const chosen = selected === null ? [] : [selected];
    const sizeOf = (entity) =>
      cascade.step[entity] <= time ? this.failedSizeOf(entity) : this.sizeOf(entity);
    const rings = (entities, marker, colour, growth) =>
      entities.map((e) => [layout.x[e], layout.y[e], sizeOf(e) + growth, marker, colour]);
    sources.rings.data = columnsOf(
      ["x", "y", "size", "marker", "colour"],
      [
        ...rings(initial.length > MOST_RINGED ? [] : initial, "circle", INK, initial.length > FEW_INITIAL ? 6 : 10),
        ...rings(guarded, "square", GREEN, 9),
        ...rings(chosen, "circle", BLUE, 18),
      ],
    );
    this.ringed = [...chosen, ...initial, ...guarded];

    const nodes = this.inView.filter((entity) => !layout.spans.has(entity));
    const down = nodes.filter((entity) => cascade.step[entity] <= time);
    let named = nodes.length <= NAME_ALL_UP_TO ? nodes : [];
    const few = NAME_FAILED_UP_TO[layout.curved ? "diagram" : "map"];
    if (!named.length && down.length <= few) named = down;
    named.sort((a, b) => cascade.step[a] - cascade.step[b]);
    const heavy = this.heavy.slice(0, Math.round(viewport.width / 90));
    const first = initial.length > FEW_INITIAL ? [] : initial;
    const foremost = [...chosen, ...heavy.slice(0, 4), ...first, ...heavy];
    const candidates = [...foremost, ...guarded.slice(-10), ...named];
    const ringed = new Set(this.ringed);
    const roomOf = (entity) => sizeOf(entity) + (ringed.has(entity) ? 8 : -2);
    sources.labels.data = labelsOf(model, layout, viewport, candidates, roomOf);
  }

  selectionRows(entity) {
    const { model } = this;
    const links = model.links.has(entity) ? [entity] : [...model.linksAt(entity)];
    return [
      ...links.flatMap((link) => this.linkRows(link, BLUE, 2)),
      ...[...model.suppliers(entity)].map((supplier) => [supplier, entity, BLUE, 2]),
      ...[...model.dependents(entity)].map((dependent) => [entity, dependent, BLUE, 0.8]),
    ].slice(0, MOST_SELECTION_LINES);
  }

  drawScale() {
    const { viewport } = this;
    const { kilometresPerUnit } = this.scene.layout;
    const scale = byId("scale");
    scale.hidden = !kilometresPerUnit;
    if (scale.hidden) return;
    const perPixel = viewport.unitsPerPixel * kilometresPerUnit(viewport.centre[1]);
    const power = 10 ** Math.floor(Math.log10(120 * perPixel));
    const length = power * [5, 2, 1].find((factor) => factor * power <= 120.001 * perPixel);
    scale.style.width = `${(100 * length) / perPixel / viewport.width}%`;
    scale.textContent = length < 1 ? `${numberText(1000 * length)} m` : `${numberText(length)} km`;
  }
}
