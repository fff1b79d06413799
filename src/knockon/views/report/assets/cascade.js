// The cascade and its causes. Tests hold both equal to knockon.cascade, step for step.

const NEVER = 2 ** 31 - 1;

class Cascade {
  constructor(model, { fail = [], harden = [], backup = [], shield = [], isForced = false }) {
    this.model = model;
    this.hardened = new Set([...model.hardened, ...harden]);
    this.backup = new Set([...model.backup, ...backup]);
    this.shielded = new Set([...model.shielded, ...shield]);
    /** The step at which each entity or gate fails. */
    this.step = new Int32Array(model.need.length).fill(NEVER);
    /** The entities that fail at each step. Step 0 is there even if it is empty. */
    this.steps = [];
    /** The hour of each step. */
    this.hours = [];
    /** Like `step`, but it also counts the rounds in which only reserves and stores run out. */
    this.order = this.step.slice();
    /** When each reserve or store ran out, and in which round each store lost the real sources. */
    [this.ranOut, this.dried] = [new Map(), new Map()];
    this.cuts = new Map();
    const isSpared = (entity) =>
      !isForced && (this.hardened.has(entity) || this.shielded.has(entity));
    this.run([...new Set(fail)].filter((entity) => !isSpared(entity)));
    this.failed = this.steps.flat();
    this.impact = this.failed.reduce((sum, entity) => sum + model.value("weight", entity), 0);
  }

  run(failing) {
    const { model, step, order } = this;
    const spare = step.map((_, v) => model.partStart[v + 1] - model.partStart[v] - model.need[v]);
    const supply = new Supply(model, step, new Set([...model.source, ...model.stores.keys()]));
    const clock = new Clock(model, step);
    for (let due = NOTHING_DUE, round = 0; due; round++) {
      const isFirst = !round;
      if (isFirst || failing.length) {
        this.steps.push(failing.sort((a, b) => a - b));
        this.hours.push(clock.hour);
      }
      const now = this.steps.length - 1;
      const lost = [...failing, ...due.reserves];
      for (const node of lost) [step[node], order[node]] = [now, round];
      for (const wait of [...due.reserves, ...due.stores]) this.ranOut.set(wait, clock.hour);
      for (const store of due.stores) supply.sources.delete(store);
      const orphans = isFirst ? model.nodes : supply.fedThrough([...failing, ...due.stores]);
      const doomed = new Set(supply.reroute(orphans));
      for (const store of clock.watchStores(failing, isFirst)) this.dried.set(store, round + 1);
      for (const node of lost) {
        for (const user of model.usersOf(node)) {
          if (--spare[user] !== -1) continue;
          if (user < model.count) {
            doomed.add(user);
          } else if (model.reserves.has(user)) {
            clock.startReserve(user);
          } else {
            step[user] = now; // a gate fails together with its cause, an entity a step later
            order[user] = round;
            lost.push(user);
          }
        }
      }
      failing = [...doomed].filter(
        (entity) =>
          step[entity] === NEVER && !this.hardened.has(entity) && !this.backup.has(entity),
      );
      due = failing.length ? NOTHING_DUE : clock.advance();
    }
  }

  /**
   * Why a failed entity fails: a `reason`, and earlier failures that were enough. `wait` is the last
   * reserve or store that held it up, if any.
   */
  cause(entity) {
    const before = this.order[entity];
    if (before === 0) return { reason: "initial", because: [] };
    const reserves = [];
    const lost = this.lostParts(entity, before, reserves);
    const { cut, stores } = lost.length ? { cut: lost, stores: [] } : this.cut(entity, before);
    const because = [...new Set(cut)].sort((a, b) => a - b);
    const isLater = (a, b) => this.ranOut.get(b) - this.ranOut.get(a) || a - b;
    const [wait] = [...(lost.length ? reserves : stores)].sort(isLater);
    return { reason: lost.length ? "equation" : "supply", because, wait };
  }

  /** The entity and all failures that led to it, latest first. */
  chain(entity) {
    const members = new Set(this.step[entity] === NEVER ? [] : [entity]);
    for (const member of members)
      for (const other of this.cause(member).because) members.add(other);
    return [...members].sort((a, b) => this.step[b] - this.step[a]);
  }

  /** The earliest failures that make an equation or gate false; none if it held. */
  lostParts(node, before = this.order[node], reserves = []) {
    const { model, order: step } = this;
    const parts = model.partsOf(node);
    const enough = parts.length - model.need[node] + 1;
    const failed = [...parts].filter((part) => step[part] < before);
    if (failed.length < enough) return [];
    if (model.reserves.has(node)) reserves.push(node);
    return failed
      .sort((a, b) => step[a] - step[b])
      .slice(0, enough)
      .flatMap((part) => (part < model.count ? part : this.lostParts(part, before, reserves)));
  }

  /**
   * The failed links and nodes around the island on which a node was left, and its spent `stores`.
   * The `cut` also holds the failures that took the real sources from those.
   */
  cut(node, before, withStores = true) {
    const key = (member) => `${member} ${before} ${withStores}`;
    if (this.cuts.has(key(node))) return this.cuts.get(key(node));
    const { model, order: step } = this;
    const island = new Set([node]);
    const blocked = [];
    let twoWay = true;
    for (const head of island) {
      for (const link of model.linksAt(head)) {
        const tail = model.tailOf(link, head);
        if (tail < 0) continue;
        if (step[tail] < before || step[link] < before) {
          blocked.push([tail, step[tail] < step[link] ? tail : link]);
        } else {
          island.add(tail);
          twoWay &&= model.headOf(link, head) === tail;
        }
      }
    }
    const shore = blocked.filter(([tail]) => !island.has(tail));
    const walls = new Set([...island, ...shore.filter(([a, b]) => a === b).map(([a]) => a)]);
    const deadEnds = new Set();
    const depth = model.depths(withStores);
    const nearest = [...walls].reduce((least, wall) => Math.min(least, depth[wall]), Infinity);
    const cut = shore
      .filter(([tail, blocker]) => tail === blocker || !walls.has(tail))
      .filter(([tail]) => this.isReached(tail, walls, nearest, deadEnds, depth))
      .map(([, blocker]) => blocker);
    const stores = withStores ? [...island].filter((member) => model.stores.has(member)) : [];
    const earlier = stores.flatMap((store) => this.cut(store, this.dried.get(store), false).cut);
    const found = { cut: [...cut, ...earlier], stores };
    // Nodes that can all reach each other share one cut, so a large island is searched once.
    for (const member of twoWay ? island : [node]) this.cuts.set(key(member), found);
    return found;
  }

  /** Whether, in the intact network, a source reaches this node without passing a wall. */
  isReached(node, walls, nearest, deadEnds, depth) {
    const { model } = this;
    if (depth[node] === Infinity) return false;
    const seen = new Set([node]);
    for (const head of seen) {
      if (depth[head] <= nearest) return true;
      for (const link of model.linksAt(head)) {
        const tail = model.tailOf(link, head);
        if (tail >= 0 && !walls.has(tail) && !deadEnds.has(tail)) seen.add(tail);
      }
    }
    for (const member of seen) deadEnds.add(member);
    return false;
  }
}
