// What a what-if changes, and what hangs on one entity.

/* global Cascade, NEVER, amountText, element, entitiesText, entityList, heaviestFirst */
/* global hoursText, isolated, numberText, weightOf */
/* exported changeOf, changeNodes, dependentNodes */

/** The entities that are `lost` in a cascade but not in the baseline, `saved`, or shifted in time. */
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
  if (Math.abs(more) <= 1e-12 * weightOf(model, lost)) return ["same", `No change in impact${from}`];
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
  const weight = amountText(model, weightOf(model, lost));
  const count = entitiesText(lost.length);
  let loss = model.weight === 1 ? count : `${count}, of weight ${weight}`;
  if (model.unit) loss = `${weight} at ${count}`;
  const soon = model.isTimed && model.within !== null ? ` within ${hoursText(model.within)}` : "";
  const effect = lost.length
    ? [
        isolated(`Its failure alone cuts off ${loss}${soon}: `),
        entityList(cascade, heaviestFirst(model, lost), 6),
      ]
    : `Its failure alone cuts off nothing else${soon}${model.rim.size ? " on this page" : ""}.`;
  const mention = named.length ? ["Named in the needs of ", entityList(cascade, named)] : null;
  return [element("p", { id: "alone" }, effect), element("p", { id: "named" }, mention)];
}
