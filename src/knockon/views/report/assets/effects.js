// What a what-if changes, and what hangs on one entity.

/* global Cascade, NEVER, amountText, element, entitiesText, entityList, heaviestFirst */
/* global isolated, numberText, weightOf */
/* exported changeOf, changeNodes, dependentNodes */

/** The entities that are `lost` in a cascade but not in the baseline, `saved`, or lost `later`. */
function changeOf(cascade, baseline) {
  const hourIn = ({ step, hours }, entity) => hours[step[entity]] ?? Infinity;
  const shift = (entity) => hourIn(cascade, entity) - hourIn(baseline, entity);
  const both = cascade.failed.filter((entity) => baseline.step[entity] !== NEVER);
  return {
    lost: cascade.failed.filter((entity) => baseline.step[entity] === NEVER),
    saved: baseline.failed.filter((entity) => cascade.step[entity] === NEVER),
    sooner: both.filter((entity) => shift(entity) < 0),
    later: both.filter((entity) => shift(entity) > 0),
  };
}

/** One line on how the impact differs from that of the scenario from which the what-if began. */
function changeText(model, { lost, saved }, title) {
  const more = weightOf(model, lost) - weightOf(model, saved);
  const from = ` from ${title[0].toLowerCase()}${title.slice(1)}`;
  if (!more) return ["same", `No change in impact${from}`];
  const direction = more > 0 ? "Up" : "Down";
  return [more > 0 ? "worse" : "better", `${direction} ${amountText(model, Math.abs(more))}${from}`];
}

/** The change in one line, and then in detail unless it is to be `brief`. */
function changeNodes(cascade, change, title, brief) {
  const { model } = cascade;
  const [verdict, text] = changeText(model, change, title);
  const row = (label, entities) => {
    if (brief || !entities.length) return null;
    const names = entityList(cascade, heaviestFirst(model, entities), 3);
    return element("p", {}, `${label} (${numberText(entities.length)}): `, names);
  };
  return [
    element("p", { class: `verdict ${verdict}` }, isolated(text)),
    row("Now fail", change.lost),
    row("Saved", change.saved),
    row("Fail sooner", change.sooner),
    row("Fail later", change.later),
  ];
}

/** The equations that name an entity, and all that its failure alone would bring down. */
function dependentNodes(cascade, entity) {
  const { model } = cascade;
  const named = [...model.dependents(entity)].sort((a, b) => cascade.step[a] - cascade.step[b]);
  model.intact ??= new Cascade(model, {});
  const alone = new Cascade(model, { fail: [entity], isForced: true });
  const lost = changeOf(alone, model.intact).lost.filter((other) => other !== entity);
  const isOfNetwork = model.links.has(entity) || model.linksAt(entity).length > 0;
  const weight = amountText(model, weightOf(model, lost));
  const worth = model.unit ? `, with ${weight}` : model.weight === 1 ? "" : `, of weight ${weight}`;
  const effect = lost.length
    ? [
        isolated(`Its failure alone ${isOfNetwork ? "cuts off" : "takes down"} `),
        isolated(`${entitiesText(lost.length)}${worth}: `),
        entityList(cascade, heaviestFirst(model, lost), 6),
      ]
    : `Its failure alone takes down nothing else${model.rim.size ? " on this page" : ""}.`;
  const mention = named.length ? ["Named in the needs of ", entityList(cascade, named)] : null;
  return [element("p", { id: "alone" }, effect), element("p", { id: "named" }, mention)];
}
