// One entity in words: its equation, what depends on it, and why it fails.

function stateText(cascade, entity) {
  const step = cascade.step[entity];
  if (step !== NEVER) return step ? `fails at step ${step}` : "initial failure";
  if (cascade.hardened.has(entity)) return "hardened";
  if (cascade.model.shielded.has(entity)) return "keeps working, and is shielded";
  return cascade.backup.has(entity) ? "keeps working, with a backup" : "keeps working";
}

/** A button that selects an entity. It is struck through if the entity fails. */
function entityButton(cascade, entity) {
  const attributes = {
    class: cascade.step[entity] === NEVER ? "entity" : "entity failed",
    "data-entity": entity,
    title: stateText(cascade, entity),
  };
  return element("button", attributes, isolated(cascade.model.names[entity]));
}

const entityList = (cascade, entities, shown) =>
  listed([...entities], (entity) => entityButton(cascade, entity), ", ", shown);

function equationNodes(cascade, node, nested = false) {
  const { model } = cascade;
  const parts = [...model.partsOf(node)];
  const need = model.need[node];
  const isPlain = need === 1 || need === parts.length;
  const render = (part) =>
    part < model.count ? entityButton(cascade, part) : equationNodes(cascade, part, isPlain);
  const word = (text) => element("i", {}, text);
  const group = (nodes) => element("span", { class: "group" }, "(", nodes, ")");
  if (!isPlain) return [word(`${need} of`), " ", group(listed(parts, render, ", ", 30))];
  const inner = listed(parts, render, need === 1 ? " or " : " and ", 30);
  return nested ? group(inner) : inner;
}

function causeNodes(cascade, entity) {
  const { reason, because } = cascade.cause(entity);
  if (reason === "initial") return " is an initial failure";
  if (reason === "equation") return [" lost ", entityList(cascade, because, 6)];
  if (!because.length) return " has no path from a source, even when nothing has failed";
  return [" was cut off from every source by the failure of ", entityList(cascade, because, 6)];
}

function supplyNodes(cascade, entity) {
  const { model } = cascade;
  if (model.links.has(entity)) {
    const [from, to, oneWay] = model.links.get(entity);
    const [start, end] = [from, to].map((node) => entityButton(cascade, node));
    const ends = oneWay ? [" from ", start, " to ", end] : [" between ", start, " and ", end];
    if (model.standby.has(entity)) return ["A standby link", ends, ". It carries no supply."];
    return ["A link", ends];
  }
  const links = entityList(cascade, model.linksAt(entity));
  if (model.isSource(entity)) return links.length ? ["A source for ", links] : "A source";
  const unlinked = model.node.has(entity) ? "Needs a path from a source, but has no link." : null;
  return links.length ? ["Needs a path from a source. Its links: ", links] : unlinked;
}

function attributeNodes(model, entity) {
  const rows = [];
  const position = model.onPlane ? ["plane_x", "plane_y"] : ["lon", "lat"];
  for (const key of ["weight", "cost", "hardening_cost", "probability", ...position]) {
    const value = model.value(key, entity);
    // JSON has no infinity, so an infinite cost arrives as null.
    if (value !== null) rows.push([key, numberText(value)]);
    else if (key.endsWith("cost")) rows.push([key, "inf"]);
  }
  for (const [key, values] of model.texts) {
    if (key !== "label" && values.has(entity)) rows.push([key, values.get(entity)]);
  }
  const pair = ([key, value]) => [
    element("dt", {}, isolated(key)),
    element("dd", {}, isolated(value)),
  ];
  return element("dl", {}, rows.map(pair));
}

const stepRow = (step, ...body) =>
  element(
    "div",
    { class: "cause" },
    element("span", { class: "step" }, `step ${step}`),
    element("span", {}, body),
  );

/** The picture in words: what fails at each step, the heaviest first. */
function storyNodes(cascade) {
  if (!cascade.failed.length) return null;
  const weight = (entity) => cascade.model.value("weight", entity);
  const row = (step) => {
    const members = cascade.steps[step].toSorted((a, b) => weight(b) - weight(a));
    return stepRow(step, members.length ? entityList(cascade, members, 5) : "nothing");
  };
  const rows = listed(range(cascade.steps.length), row, "", 10);
  return [element("h4", {}, "Step by step"), element("div", { id: "story" }, rows)];
}

/** `actions` are the what-if buttons, which stand under the entity's name. */
function inspectorNodes(cascade, entity, actions, onClose) {
  const { model } = cascade;
  const part = (id, title, ...body) => [element("h4", {}, title), element("div", { id }, body)];
  const layer = model.value("layer", entity);
  const facts = [
    model.layers[layer],
    model.kinds[model.value("kind", entity)],
    model.label(entity),
  ];
  const dependents = [...model.dependents(entity)].sort(
    (a, b) => cascade.step[a] - cascade.step[b],
  );
  const failing = dependents.filter((other) => cascade.step[other] !== NEVER).length;
  const onRim = model.rim.has(entity);
  const supply = onRim ? null : supplyNodes(cascade, entity);
  const chain = cascade.chain(entity);
  const link = (member) =>
    stepRow(cascade.step[member], entityButton(cascade, member), causeNodes(cascade, member));
  let equation = "It has no equation.";
  if (onRim) equation = "What it needs is not on this page. Here it fails only if you fail it.";
  else if (model.partsOf(entity).length) equation = ["Needs ", equationNodes(cascade, entity)];
  return [
    element("button", { id: "close", "aria-label": "Close", onclick: onClose }, "×"),
    element("h3", {}, layerIcon(layer), isolated(model.names[entity])),
    element("p", { class: "muted" }, joined(facts.filter(Boolean).map(isolated), " · ")),
    element(
      "p",
      { id: "state", class: chain.length ? "state down" : "state" },
      stateText(cascade, entity),
    ),
    element("div", { class: "buttons" }, actions),
    part("equation", "Equation", equation),
    supply ? part("supply", "Supply", supply) : null,
    chain.length ? part("why", "Why it fails", listed(chain, link, "", 8)) : null,
    part(
      "dependents",
      dependents.length
        ? `What depends on it (${numberText(failing)} of ${numberText(dependents.length)} fail)`
        : "What depends on it",
      dependents.length ? entityList(cascade, dependents) : "No equation on this page names it.",
    ),
    part("attributes", "Attributes", attributeNodes(model, entity)),
  ];
}
