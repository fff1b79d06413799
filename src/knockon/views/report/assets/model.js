// The model as the page holds it: the arrays of knockon.model.arrays, and indexes over them.

/** Compressed rows. `emit` is given a function `add(key, value)`, and is called twice. */
function grouped(count, emit) {
  const start = new Int32Array(count + 1);
  emit((key) => start[key + 1]++);
  for (let key = 0; key < count; key++) start[key + 1] += start[key];
  const next = start.slice();
  const items = new Int32Array(start[count]);
  emit((key, value) => (items[next[key]++] = value));
  return (key) => items.subarray(start[key], start[key + 1]);
}

/** Entities are numbered from 0, and nested gates follow them. Names are never used as keys. */
class Model {
  constructor(data) {
    Object.assign(this, data);
    this.count = data.names.length;
    this.parts = Int32Array.from(data.parts);
    for (const flag of ["source", "hardened", "backup", "rim", "standby", "node", "shielded"])
      this[flag] = new Set(data[flag]);
    this.reserves = new Map(data.reserves);
    this.stores = new Map(data.stores);
    this.isTimed = this.reserves.size + this.stores.size > 0;
    this.texts = new Map(data.texts.map(([key, values]) => [key, new Map(values)]));
    this.links = new Map(data.links.map(([link, ...ends]) => [link, ends]));
    this.usersOf = grouped(data.need.length, (add) => {
      data.need.forEach((_, node) => this.partsOf(node).forEach((part) => add(part, node)));
    });
    this.linksAt = grouped(this.count, (add) => {
      for (const [link, [from, to]] of this.links) {
        add(from, link);
        if (to !== from) add(to, link);
      }
    });
    this.nodes = range(this.count).filter(
      (entity) => this.linksAt(entity).length || this.node.has(entity),
    );
  }

  partsOf(node) {
    return this.parts.subarray(this.partStart[node], this.partStart[node + 1]);
  }

  ownerOf(node) {
    return node < this.count ? node : this.gateOwner[node - this.count];
  }

  /** A column that holds one value for all entities is stored as that value. */
  value(column, entity) {
    const values = this[column];
    return Array.isArray(values) ? values[entity] : values;
  }

  label(entity) {
    return this.texts.get("label")?.get(entity);
  }

  /** The rim of an excerpt stands in for what is off the page, and is no real source. */
  isSource(entity) {
    return this.source.has(entity) && !this.rim.has(entity);
  }

  suppliers(node, found = new Set()) {
    for (const part of this.partsOf(node)) {
      if (part < this.count) found.add(part);
      else this.suppliers(part, found);
    }
    return found;
  }

  dependents(entity) {
    return new Set(Array.from(this.usersOf(entity), (node) => this.ownerOf(node)));
  }

  /** Everything that an equation or a link joins to this entity. */
  neighbours(entity) {
    const ends = this.links.get(entity)?.slice(0, 2) ?? [];
    return [
      ...this.suppliers(entity),
      ...this.dependents(entity),
      ...this.linksAt(entity),
      ...ends,
    ];
  }

  /** How many links lie between each node and the nearest source, when nothing has failed. */
  depths(withStores) {
    const key = withStores ? "depthWithStores" : "depth";
    if (this[key]) return this[key];
    const depth = new Float64Array(this.count).fill(Infinity);
    const queue = [...this.source, ...(withStores ? this.stores.keys() : [])];
    for (const source of queue) depth[source] = 0;
    for (const node of queue) {
      for (const link of this.linksAt(node)) {
        const head = this.headOf(link, node);
        if (head < 0 || depth[head] < Infinity) continue;
        depth[head] = depth[node] + 1;
        queue.push(head);
      }
    }
    return (this[key] = depth);
  }

  /** The node to which a link carries supply from `node`, or -1. */
  headOf(link, node) {
    if (this.standby.has(link)) return -1;
    const [from, to, oneWay] = this.links.get(link);
    return from === node ? to : oneWay ? -1 : from;
  }

  /** The node from which a link carries supply to `node`, or -1. */
  tailOf(link, node) {
    if (this.standby.has(link)) return -1;
    const [from, to, oneWay] = this.links.get(link);
    return to === node ? from : oneWay ? -1 : to;
  }
}
