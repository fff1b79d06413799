// One entity in words: its equation, what depends on it, and why it fails.

function stateText(cascade, entity) {
  const step = cascade.step[entity];
  if (step !== NEVER) return step ? `fails ${whenText(cascade, step)}` : "initial failure";
  if (cascade.hardened.has(entity)) return "hardened";
  if (cascade.shielded.has(entity)) return "keeps working, and is shielded";
  if (cascade.backup.has(entity)) return "keeps working, with a backup";
  const ends = cascade.model.links.get(entity)?.slice(0, 2);
  const isDead = ends?.every((end) => cascade.step[end] !== NEVER);
  return isDead ? "undamaged, but both its ends fail" : "keeps working";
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
  const lasts = model.reserves.get(node);
  const isPlain = need === 1 || need === parts.length;
  const render = (part) =>
    part < model.count ? entityButton(cascade, part) : equationNodes(cascade, part, isPlain);
  const word = (text) => element("i", {}, text);
  const group = (nodes) => element("span", { class: "group" }, "(", nodes, ")");
  if (lasts) return [render(parts[0]), " ", word(`(reserve: ${hoursText(lasts)})`)];
  if (!isPlain) return [word(`${need} of`), " ", group(listed(parts, render, ", ", 30))];
  const inner = listed(parts, render, need === 1 ? " or " : " and ", 30);
  return nested ? group(inner) : inner;
}

function causeNodes(cascade, entity) {
  const { reason, because, wait } = cascade.cause(entity);
  if (reason === "initial") return " is an initial failure";
  const names = entityList(cascade, because, 6);
  const end = wait === undefined ? null : waitNodes(cascade, entity, wait);
  if (reason === "equation") return [" lost ", names, end];
  if (!because.length) return [" has no path from a source, even when nothing has failed", end];
  return [" was cut off from every source by the failure of ", names, end];
}

function waitNodes(cascade, entity, wait) {
  let stock = ["the store in ", wait < cascade.model.count && entityButton(cascade, wait)];
  if (wait >= cascade.model.count) stock = "its reserve";
  else if (wait === entity) stock = "its store";
  return [", and ", stock, ` ran out at ${hoursText(cascade.ranOut.get(wait))}`];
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
  const stored = model.stores.get(entity);
  const store = stored ? `, but stores enough for ${hoursText(stored)}` : "";
  return links.length ? [`Needs a path from a source${store}. Its links: `, links] : unlinked;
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
  for (const key of ["shield_cost", "backup_cost", "repair_time"]) {
    const value = model.value(key, entity);
    if (value !== null) rows.push([key, (key === "repair_time" ? hoursText : numberText)(value)]);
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

const stepRow = (when, ...body) =>
  element(
    "div",
    { class: "cause" },
    element("span", { class: "step" }, when),
    element("span", {}, body),
  );

/** The picture in words: what fails at each step, the heaviest first. */
function storyNodes(cascade) {
  if (!cascade.failed.length) return null;
  const { model } = cascade;
  const row = ({ members, text }) => {
    const names = entityList(cascade, heaviestFirst(model, members), 3);
    const weight = model.unit ? weightOf(model, members) : 0;
    const loss = weight ? element("div", {}, isolated(amountText(model, weight))) : null;
    return stepRow(text, loss, members.length ? names : "nothing");
  };
  const rows = listed(phasesOf(cascade), row, "", 10);
  const title = cascade.hours.at(-1) ? "Hour by hour" : "Step by step";
  return [element("h4", {}, title), element("div", { id: "story" }, rows)];
}

/** `actions` are the what-if buttons, which stand under the entity's name. */
function inspectorNodes(cascade, entity, actions, onClose) {
  const { model } = cascade;
  const part = (id, title, ...body) => [element("h4", {}, title), element("div", { id }, body)];
  const layer = model.value("layer", entity);
  const weight = model.value("weight", entity);
  const facts = [
    model.layers[layer],
    model.kinds[model.value("kind", entity)],
    model.label(entity),
    model.unit && weight ? amountText(model, weight) : null,
  ];
  const onRim = model.rim.has(entity);
  const supply = onRim ? null : supplyNodes(cascade, entity);
  const chain = cascade.chain(entity);
  const when = (step) => (cascade.hours.at(-1) ? hoursText(cascade.hours[step]) : `step ${step}`);
  const link = (member) =>
    stepRow(when(cascade.step[member]), entityButton(cascade, member), causeNodes(cascade, member));
  let equation = supply ? null : "Nothing.";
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
    element("h4", {}, equation || !model.links.has(entity) ? "What it needs" : "What it joins"),
    gateNodes(cascade, entity),
    element("div", { id: "equation" }, equation),
    element("div", { id: "supply" }, supply),
    part("dependents", "What depends on it", dependentNodes(cascade, entity)),
    chain.length ? part("why", "Why it fails", listed(chain, link, "", 8)) : null,
    part("attributes", "Attributes", attributeNodes(model, entity)),
  ];
}
