// The scenario on show, and the controls that change it: slider, what-if, legend and selection.

const MEASURES = [
  ["fail", "Initial failures", "Fail it"],
  ["shield", "Shielded", "Shield it"],
  ["backup", "With a backup", "Give it a backup"],
  ["harden", "Hardened", "Harden it"],
];
const PLAY_MILLISECONDS = 800;
const NARROW = matchMedia("screen and (max-width: 860px)");

class Explorer {
  constructor(model, { hasMap, isPart, backdrop, outlines }) {
    Object.assign(this, { model, isPart, selected: null, hidden: new Set(), timer: null });
    Object.assign(this, { backdrop, outlines });
    this.map = hasMap ? mapLayout(model) : null;
    this.mode = hasMap ? "map" : "diagram";
    this.stage = new Stage(model, byId("frame"), {
      onPick: (entity) => this.select(entity),
      onResize: () => this.arrange({ refit: true }),
    });
    const on = (id, action, type = "click") => byId(id)?.addEventListener(type, action);
    on("slider", (event) => this.slide(Number(event.target.value)), "input");
    on("slider", (event) => this.jump(event), "keydown");
    on("slider", () => this.showTime(), "change");
    NARROW.addEventListener("change", () => this.showSelection());
    on("play", () => (this.timer ? this.pause() : this.play()));
    on("zoom-in", () => this.stage.viewport.zoom(1));
    on("zoom-out", () => this.stage.viewport.zoom(-1));
    on("zoom-fit", () => this.stage.fit());
    on("zoom-failed", () => this.stage.fitFailures());
    on("save-cascade", () => saveCsv("cascade", this.table()));
    for (const id of ["frame", "inspector"]) {
      on(id, ({ key }) => key === "Escape" && this.select(null), "keydown");
    }
    for (const mode of ["map", "diagram"]) on(`show-${mode}`, () => this.setMode(mode));
    attachSearch(model, byId("search"), byId("matches"), (entity) => this.select(entity));
  }

  /** Show a scenario: a list of entities for each measure, and a `title`. */
  load({ title, fail = [], harden = [], backup = [], shield = [], outline, ...how }) {
    const first = !this.cascade;
    this.pause();
    this.scenario = { title, fail, harden, backup, shield, outline };
    this.cascade = new Cascade(this.model, this.scenario);
    if (!how.isWhatIf) this.baseline = { title, cascade: this.cascade };
    this.opening ??= this.baseline;
    this.compared = how.isWhatIf ? this.baseline : how.isCompared && this.opening;
    this.change = this.compared ? changeOf(this.cascade, this.compared.cascade) : null;
    this.time = this.cascade.steps.length - 1;
    this.arrange({ refit: first });
    this.showScenario();
    this.showTime();
    this.showSelection();
  }

  toggle(measure, entity) {
    const scenario = { ...this.scenario, title: "Your what-if", isWhatIf: true };
    const others = scenario[measure].filter((other) => other !== entity);
    scenario[measure] = others.length < scenario[measure].length ? others : [...others, entity];
    this.load(scenario);
  }

  select(entity) {
    this.selected = entity;
    if (entity !== null && Number.isNaN(this.layout.x[entity])) this.arrange();
    else this.draw();
    if (entity !== null) this.stage.reveal(entity);
    this.showSelection();
  }

  setMode(mode) {
    this.mode = mode;
    for (const id of ["map", "diagram"]) byId(`show-${id}`).ariaPressed = id === mode;
    this.arrange({ refit: true });
    this.showLegend();
  }

  setTime(time) {
    this.time = time;
    this.draw();
    this.showTime();
  }

  /** While it is dragged, the slider stays under the finger, even between two hours. */
  slide(value) {
    this.pause();
    this.setTime(sliderOf(this.cascade, this.time).timeAt(value));
    byId("slider").value = value;
  }

  /** An arrow key goes to the next phase, however many hours away that is. */
  jump(event) {
    const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (!direction) return;
    event.preventDefault();
    this.pause();
    this.advance(direction);
  }

  advance(count) {
    const phases = phasesOf(this.cascade);
    const now = phases.findIndex((phase) => phase.last >= this.time);
    this.setTime(phases[clamp(now + count, 0, phases.length - 1)].last);
  }

  play() {
    const last = this.cascade.steps.length - 1;
    const phases = phasesOf(this.cascade).length - 1;
    const stride = Math.ceil(phases / 60);
    if (this.time === last) this.setTime(0);
    byId("play").textContent = "Pause";
    this.timer = setInterval(
      () => {
        this.advance(stride);
        if (this.time === last) this.pause();
      },
      clamp(10000 / phases, 150, PLAY_MILLISECONDS),
    );
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    byId("play").textContent = "Play";
  }

  arrange(options) {
    const { width, height } = this.stage.viewport;
    this.layout =
      this.mode === "map"
        ? this.map
        : diagramLayout(this.model, this.cascade, this.selected, width, height);
    byId("zoom-failed").hidden = this.mode !== "map" || !this.cascade.failed.length;
    byId("layout-notes").textContent = this.layout.notes.join(" ");
    this.draw(options);
  }

  draw(options) {
    const { layout, cascade, time, selected, hidden, backdrop, outline } = this;
    const saved = this.change?.saved ?? [];
    this.stage.show({ layout, cascade, time, selected, hidden, backdrop, outline, saved }, options);
  }

  get outline() {
    return this.outlines.find(({ name }) => name === this.scenario.outline) ?? this.outlines[0];
  }

  outcomeText() {
    const { cascade, model } = this;
    const floor = this.isPart ? "at least " : "";
    const count = cascade.failed.length;
    const fail = `${entitiesText(count)} fail${count === 1 ? "s" : ""}`;
    const start = floor.replace("a", "A");
    if (model.unit) return safe(`${start}${lossText(model, cascade.failed)}`);
    return `${start}${fail}: impact ${floor}${amountText(model, cascade.impact)}`;
  }

  changeNodes(brief) {
    return this.change && changeNodes(this.cascade, this.change, this.compared.title, brief);
  }

  showScenario() {
    const { cascade, scenario, model } = this;
    const chip = (measure) => (entity) => {
      const label = `Take ${safe(model.names[entity])} off this list`;
      const onclick = () => this.toggle(measure, entity);
      const ignored =
        measure === "fail" && (cascade.hardened.has(entity) || cascade.shielded.has(entity));
      return element(
        "span",
        { class: `chip ${measure}` },
        element(
          "button",
          { "data-entity": entity },
          isolated(model.names[entity]),
          ignored ? " (held)" : null,
        ),
        element("button", { "aria-label": label, class: "remove", onclick }, "×"),
      );
    };
    const lists = MEASURES.filter(([measure]) => scenario[measure].length).map(
      ([measure, title]) => [
        element("h4", {}, title),
        element("div", { class: "chips" }, listed(scenario[measure], chip(measure), "", 8)),
      ],
    );
    byId("scenario-title").textContent = scenario.title;
    byId("outcome").textContent = this.outcomeText();
    refill(byId("change"), this.changeNodes(false));
    refill(byId("measures"), lists);
    for (const button of document.querySelectorAll("#presets button")) {
      button.ariaPressed = button.dataset.title === scenario.title;
    }
    this.showLegend();
  }

  showLegend() {
    const { cascade, model } = this;
    const key = (style, ...text) => element("li", {}, element("span", style), text);
    const steps = bandsOf(cascade).bands.map(({ name, count, colour, isInitial }) => {
      const kind = isInitial ? "swatch initial" : "swatch";
      const style = { class: kind, style: `background: ${colour}` };
      return key(style, name, element("span", { class: "muted" }, `(${numberText(count)})`));
    });
    steps.push(key({ class: "swatch working" }, "Working"));
    if (model.links.size) {
      steps.push(key({ class: "swatch source" }, "Source"), key({ class: "line" }, "Link"));
    }
    if (model.standby.size) steps.push(key({ class: "line dotted" }, "Standby link"));
    if (this.layout.showsNeeds) steps.push(key({ class: "line dashed" }, "Dependency"));
    if (cascade.hardened.size + cascade.backup.size + cascade.shielded.size) {
      steps.push(key({ class: "swatch guarded" }, "Protected"));
    }
    if (this.change?.saved.length) steps.push(key({ class: "swatch saved" }, "Saved"));
    if (this.outline && this.mode === "map") {
      steps.push(key({ class: "swatch hazard" }, isolated(this.outline.name)));
    }
    if (this.backdrop && this.mode === "map") {
      steps.push(key({ class: "swatch backdrop" }, isolated(this.backdrop.name)));
    }
    if (this.stage.weights.differ) {
      steps.push(element("li", {}, isolated(`Larger marks: more ${model.unit ?? "weight"}`)));
    }
    byId("step-legend").replaceChildren(...steps);
    const failedIn = new Int32Array(model.layers.length);
    for (const entity of cascade.failed) failedIn[model.value("layer", entity)]++;
    const toggle = (layer) => {
      const onclick = () => {
        this.hidden = new Set(this.hidden);
        if (!this.hidden.delete(layer)) this.hidden.add(layer);
        this.showLegend();
        this.draw();
      };
      const state = { "aria-pressed": !this.hidden.has(layer), "data-key": layer };
      const attributes = { ...state, title: "Show or hide this layer", onclick };
      const count = element("span", { class: "muted" }, ` (${numberText(failedIn[layer])} failed)`);
      const name = [layerIcon(layer), isolated(model.layers[layer])];
      return element("button", attributes, name, failedIn[layer] ? count : null);
    };
    refill(byId("layer-legend"), listed(range(model.layers.length), toggle, ""));
  }

  showTime() {
    const { cascade, time } = this;
    const last = cascade.steps.length - 1;
    const sofar = cascade.steps.slice(0, time + 1).flat();
    const { max, step, value, ticks, text: when } = sliderOf(cascade, time);
    const text = safe(`${when}: ${lossText(this.model, sofar)}`);
    Object.assign(byId("slider"), { max, step, value, disabled: !last, ariaValueText: text });
    byId("moments").replaceChildren(...ticks);
    byId("play").disabled = !last;
    byId("time").textContent = text;
  }

  showSelection() {
    const { selected: entity, scenario, model } = this;
    byId("hint").hidden = entity !== null;
    if (entity === null) {
      this.showDock("Tap an entity to try a what-if.");
      return refill(byId("inspector"), storyNodes(this.cascade));
    }
    const actions = MEASURES.map(([measure, , label]) => {
      const stated = { backup: model.backup, shield: model.shielded }[measure];
      const given = model.hardened.has(entity) || Boolean(stated?.has(entity));
      const state = { "aria-pressed": scenario[measure].includes(entity), "data-key": measure };
      const onclick = () => this.toggle(measure, entity);
      return Object.assign(element("button", { ...state, onclick }, label), { disabled: given });
    });
    const close = () => this.select(null);
    const name = element("strong", {}, isolated(shortened(model.names[entity], 40)));
    const [docked, beside] = NARROW.matches ? [actions, []] : [[], actions];
    const buttons = element("div", { class: "buttons" }, docked);
    this.showDock(name, ` · ${stateText(this.cascade, entity)}`, buttons);
    refill(byId("inspector"), inspectorNodes(this.cascade, entity, beside, close));
  }

  /** On a phone the panel is out of sight, so the what-if stands next to the picture. */
  showDock(...chosen) {
    const home = document.querySelector(NARROW.matches ? ".picture" : ".scenario");
    if (byId("presets").parentNode !== home) home.prepend(byId("presets"));
    const outcome = element("p", { class: "outcome" }, this.outcomeText());
    refill(byId("dock"), NARROW.matches ? [chosen, outcome, this.changeNodes(true)] : []);
  }

  /** The cascade on show, in the columns that `knockon cascade --csv` writes. */
  table() {
    const { model, cascade } = this;
    const quoted = new Map(model.quoted);
    const causeCells = ({ reason, because }) => [
      reason,
      because.map((other) => quoted.get(other) ?? model.names[other]).join(","),
    ];
    const rows = cascade.failed.map((entity) => [
      model.names[entity],
      cascade.step[entity],
      model.layers[model.value("layer", entity)],
      model.value("weight", entity),
      ...causeCells(cascade.cause(entity)),
      ...(model.isTimed ? [cascade.hours[cascade.step[entity]]] : []),
    ]);
    const columns = ["entity", "step", "layer", "weight", "reason", "cause"];
    return { columns: model.isTimed ? [...columns, "hour"] : columns, rows };
  }
}
