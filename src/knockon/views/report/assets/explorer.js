// The scenario on show, and the controls that change it: slider, what-if, legend and selection.

const MEASURES = [
  ["fail", "Initial failures", "Fail it"],
  ["harden", "Hardened", "Harden it"],
  ["backup", "With a backup", "Give it a backup"],
];
const PLAY_MILLISECONDS = 800;

class Explorer {
  constructor(model, { hasMap, isPart }) {
    Object.assign(this, { model, isPart, selected: null, hidden: new Set(), timer: null });
    this.map = hasMap ? mapLayout(model) : null;
    this.mode = hasMap ? "map" : "diagram";
    this.stage = new Stage(model, byId("frame"), {
      onPick: (entity) => this.select(entity),
      onResize: () => this.arrange({ refit: true }),
    });
    const on = (id, action, type = "click") => byId(id)?.addEventListener(type, action);
    on("slider", (event) => (this.pause(), this.setTime(Number(event.target.value))), "input");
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

  /** Show a scenario: lists `fail`, `harden` and `backup` of entities, and a `title`. */
  load({ title, fail = [], harden = [], backup = [] }) {
    const first = !this.cascade;
    this.pause();
    this.scenario = { title, fail, harden, backup };
    this.cascade = new Cascade(this.model, this.scenario);
    this.time = this.cascade.steps.length - 1;
    this.arrange({ refit: first });
    this.showScenario();
    this.showTime();
    this.showSelection();
  }

  toggle(measure, entity) {
    const scenario = { ...this.scenario, title: "Your what-if" };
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

  play() {
    const last = this.cascade.steps.length - 1;
    const stride = Math.ceil(last / 60);
    if (this.time === last) this.setTime(0);
    byId("play").textContent = "Pause";
    this.timer = setInterval(
      () => {
        this.setTime(Math.min(last, this.time + stride));
        if (this.time === last) this.pause();
      },
      clamp(10000 / last, 150, PLAY_MILLISECONDS),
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
    const { layout, cascade, time, selected, hidden } = this;
    this.stage.show({ layout, cascade, time, selected, hidden }, options);
  }

  showScenario() {
    const { cascade, scenario, model } = this;
    const chip = (measure) => (entity) => {
      const label = `Take ${safe(model.names[entity])} off this list`;
      const onclick = () => this.toggle(measure, entity);
      const ignored =
        measure === "fail" && (cascade.hardened.has(entity) || model.shielded.has(entity));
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
        element("div", { class: "chips" }, listed(scenario[measure], chip(measure), "")),
      ],
    );
    const floor = this.isPart ? "at least " : "";
    const count = cascade.failed.length;
    byId("scenario-title").textContent = scenario.title;
    byId("outcome").textContent =
      `${floor.replace("a", "A")}${entitiesText(count)} fail${count === 1 ? "s" : ""}: ` +
      `impact ${floor}${numberText(cascade.impact)}`;
    refill(byId("measures"), lists);
    for (const button of document.querySelectorAll("#presets button")) {
      button.ariaPressed = button.dataset.title === scenario.title;
    }
    this.showLegend();
  }

  showLegend() {
    const { cascade, model } = this;
    const key = (style, ...text) => element("li", {}, element("span", style), text);
    const steps = stepBands(cascade.steps.length - 1).bands.map(({ first, last, colour }) => {
      const count = cascade.steps
        .slice(first, last + 1)
        .reduce((sum, step) => sum + step.length, 0);
      const name = !last ? "Initial" : first === last ? `Step ${first}` : `Steps ${first}–${last}`;
      const style = { class: last ? "swatch" : "swatch initial", style: `background: ${colour}` };
      return key(style, name, element("span", { class: "muted" }, `(${numberText(count)})`));
    });
    steps.push(key({ class: "swatch working" }, "Working"));
    if (model.links.size) {
      steps.push(key({ class: "swatch source" }, "Source"), key({ class: "line" }, "Link"));
    }
    if (model.standby.size) steps.push(key({ class: "line dotted" }, "Standby link"));
    if (this.layout.showsNeeds) steps.push(key({ class: "line dashed" }, "Dependency"));
    if (cascade.hardened.size + cascade.backup.size) {
      steps.push(key({ class: "swatch guarded" }, "Hardened or backed up"));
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
    const sofar = cascade.steps.slice(0, time + 1).reduce((sum, step) => sum + step.length, 0);
    const text = `Step ${time} of ${last}: ${numberText(sofar)} failed`;
    Object.assign(byId("slider"), { max: last, value: time, disabled: !last, ariaValueText: text });
    byId("play").disabled = !last;
    byId("time").textContent = text;
  }

  showSelection() {
    const { selected: entity, scenario, model } = this;
    byId("hint").hidden = entity !== null;
    if (entity === null) return refill(byId("inspector"), storyNodes(this.cascade));
    const actions = MEASURES.map(([measure, , label]) => {
      const given =
        model.hardened.has(entity) || (measure === "backup" && model.backup.has(entity));
      const state = { "aria-pressed": scenario[measure].includes(entity), "data-key": measure };
      const onclick = () => this.toggle(measure, entity);
      return Object.assign(element("button", { ...state, onclick }, label), { disabled: given });
    });
    const close = () => this.select(null);
    refill(byId("inspector"), inspectorNodes(this.cascade, entity, actions, close));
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
    ]);
    return { columns: ["entity", "step", "layer", "weight", "reason", "cause"], rows };
  }
}
