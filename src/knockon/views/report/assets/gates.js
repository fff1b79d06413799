// What an entity needs, drawn as AND and OR gates. A gate that has become false is red.

/* global NEVER, element, entityButton, hoursText, listed */
/* exported gateNodes */

/** The usual symbols of a logic diagram, with the output on the left. */
const GATE_OUTLINES = {
  and: "M45 1H19A18 14 0 0 0 19 29H45Z",
  or: "M47 1Q39 15 47 29Q13 30 1 15Q13 0 47 1Z",
  box: "M1 3H45V27H1Z",
};
const SHOWN_INPUTS = 8;

function gateSymbol(outline, text, isFalse) {
  const [svg, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  svg.setAttribute("viewBox", "0 0 48 30");
  svg.setAttribute("preserveAspectRatio", "none");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", GATE_OUTLINES[outline]);
  svg.append(path);
  const attributes = { class: isFalse ? "symbol false" : "symbol" };
  return element("span", attributes, svg, element("span", {}, text));
}

function gate(symbol, inputs, render) {
  const row = (input) => element("div", { class: "input" }, render(input));
  const rows = element("div", { class: "inputs" }, listed(inputs, row, "", SHOWN_INPUTS));
  return element("div", { class: "gate" }, symbol, rows);
}

function gateOf(cascade, node) {
  const { model, step } = cascade;
  const parts = [...model.partsOf(node)];
  const render = (part) =>
    part < model.count ? entityButton(cascade, part) : gateOf(cascade, part);
  if (model.reserves.has(node)) {
    const text = `lasts ${hoursText(model.reserves.get(node))}`;
    return gate(gateSymbol("box", text, step[node] !== NEVER), parts, render);
  }
  if (parts.length === 1) return render(parts[0]);
  const need = model.need[node];
  const isFalse = parts.filter((part) => step[part] === NEVER).length < need;
  if (need === 1) return gate(gateSymbol("or", "OR", isFalse), parts, render);
  if (need === parts.length) return gate(gateSymbol("and", "AND", isFalse), parts, render);
  return gate(gateSymbol("box", `${need} of ${parts.length}`, isFalse), parts, render);
}

/** The picture of an entity's equation. One that is a single name needs none. */
function gateNodes(cascade, entity) {
  const { model } = cascade;
  const parts = model.partsOf(entity);
  if (!parts.length || (parts.length === 1 && parts[0] < model.count)) return null;
  return element("div", { id: "gates" }, gateOf(cascade, entity));
}
