// Weights in words, and as the size of a mark.

/* global clamp, numberText, range */
/* exported amountText, lossText, weightOf, heaviestFirst, Weights */

const MOST_HEAVY_MARKS = 8;
/** An entity stands out if it weighs this many times the usual weight. */
const HEAVY = 2;

const weightOf = (model, entities) =>
  entities.reduce((sum, entity) => sum + model.value("weight", entity), 0);

const heaviestFirst = (model, entities) =>
  entities.toSorted((a, b) => model.value("weight", b) - model.value("weight", a));

/** As in the page's own sentences, a large amount is whole and a small one has four digits. */
function amountText(model, amount) {
  const rounded = amount >= 1000 ? Math.round(amount) : Number(amount.toPrecision(4));
  return model.unit ? `${numberText(rounded)} ${model.unit}` : numberText(rounded);
}

/** What the failure of these entities comes to, in the reader's unit if there is one. */
function lossText(model, entities) {
  const amount = amountText(model, weightOf(model, entities));
  if (model.unit) return `${amount} cut off`;
  return `${numberText(entities.length)} failed${model.weight === 1 ? "" : `, impact ${amount}`}`;
}

class Weights {
  constructor(model) {
    this.of = (entity) => model.value("weight", entity);
    this.model = model;
    const all = Float64Array.from(range(model.count), this.of).sort();
    const positive = all.filter((weight) => weight > 0);
    this.largest = all.at(-1);
    this.differ = all[0] < this.largest;
    this.usual = positive[Math.floor((positive.length - 1) / 2)] ?? 0;
  }

  /** A mark's area goes with its weight. `plain` is the width of a mark among equals. */
  sizeOf(entity, plain) {
    if (!this.differ) return plain;
    const widest = this.largest > HEAVY * this.usual ? clamp(6.5 * plain, 14, 28) : 1.4 * plain;
    return Math.max(0.8 * plain, widest * Math.sqrt(this.of(entity) / this.largest));
  }

  /** The few of these entities that stand out, heaviest first. */
  heavyAmong(entities) {
    if (!this.differ) return [];
    const weighted = entities.filter((entity) => this.of(entity) > 0);
    const least = weighted.length > MOST_HEAVY_MARKS ? HEAVY * this.usual : 0;
    const heavy = weighted.filter((entity) => this.of(entity) > least);
    return heaviestFirst(this.model, heavy).slice(0, MOST_HEAVY_MARKS);
  }
}
