// Reserves and stores running out while a cascade goes on, by the rules of knockon.engine.timed.

/* global Supply */
/* exported Clock, NOTHING_DUE */

/** Times are added as whole microseconds, so that three waits of 20 minutes end at 1 h exactly. */
const TICKS_PER_HOUR = 3.6e9;
const NOTHING_DUE = { reserves: [], stores: [] };

const ticksOf = (hours) => Math.max(Math.round(hours * TICKS_PER_HOUR), hours > 0 ? 1 : 0);

class Clock {
  /** `step` is the cascade's own array. The clock stops after hour `model.within`, if given. */
  constructor(model, step) {
    this.model = model;
    this.now = 0;
    this.end = model.within === null ? Infinity : ticksOf(model.within);
    this.due = new Map();
    this.fullStores = new Set(model.stores.keys());
    // Another store's supply does not stop a store's clock, so only real sources count here.
    this.realSupply = new Supply(model, step, model.source);
  }

  get hour() {
    return this.now / TICKS_PER_HOUR;
  }

  startReserve(gate) {
    this.dueIn(this.model.reserves.get(gate)).reserves.push(gate);
  }

  /** Starts on the stores that these failures cut off, and gives them. At first it looks at all. */
  watchStores(failing, isFirst) {
    if (!this.fullStores.size) return [];
    const { model, realSupply } = this;
    const dry = realSupply.reroute(isFirst ? model.nodes : realSupply.fedThrough(failing));
    const stores = dry.filter((node) => this.fullStores.delete(node));
    for (const store of stores) this.dueIn(model.stores.get(store)).stores.push(store);
    return stores;
  }

  dueIn(hours) {
    const moment = this.now + ticksOf(hours);
    if (!this.due.has(moment)) this.due.set(moment, { reserves: [], stores: [] });
    return this.due.get(moment);
  }

  /** Moves on to the next moment, and gives what runs out then. At the end it gives null. */
  advance() {
    let next = Infinity;
    for (const moment of this.due.keys()) next = Math.min(next, moment);
    if (next === Infinity || next > this.end) return null;
    const due = this.due.get(next);
    this.due.delete(next);
    this.now = next;
    return due;
  }
}
