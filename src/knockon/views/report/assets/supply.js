// Which nodes have a path from a source, as a cascade goes on. Each remembers the link that feeds
// it, so a failure costs a search of only what it fed.

const [DRY, OWN_SUPPLY] = [-1, -2];

class Supply {
  /** `step` is the cascade's own array, which changes between calls. */
  constructor(model, step, sources) {
    this.model = model;
    this.sources = sources;
    this.works = (entity) => step[entity] === NEVER;
    this.feed = new Int32Array(model.count).fill(DRY);
  }

  /** The nodes whose present path from a source goes through any of these entities. */
  fedThrough(entities) {
    const { model, feed } = this;
    const nodes = new Set();
    for (const entity of entities) {
      if (feed[entity] !== DRY) nodes.add(entity);
      const ends = model.links.get(entity)?.slice(0, 2) ?? [];
      for (const end of ends) if (feed[end] === entity) nodes.add(end);
    }
    for (const node of nodes) {
      for (const link of model.linksAt(node)) {
        const head = model.headOf(link, node);
        if (head >= 0 && feed[head] === link) nodes.add(head);
      }
    }
    return [...nodes];
  }

  /** Looks for new paths to these nodes, and gives those left without. They pass nothing on. */
  reroute(nodes) {
    const { model, feed, works } = this;
    for (const node of nodes) feed[node] = DRY;
    const feeds = (link, node) => {
      const tail = model.tailOf(link, node);
      return tail >= 0 && works(link) && feed[tail] !== DRY;
    };
    const queue = [];
    for (const node of nodes.filter(works)) {
      if (this.sources.has(node)) feed[node] = OWN_SUPPLY;
      else feed[node] = model.linksAt(node).find((link) => feeds(link, node)) ?? DRY;
      if (feed[node] !== DRY) queue.push(node);
    }
    for (const node of queue) {
      for (const link of model.linksAt(node)) {
        const head = model.headOf(link, node);
        if (head < 0 || feed[head] !== DRY || !works(link) || !works(head)) continue;
        feed[head] = link;
        queue.push(head);
      }
    }
    return nodes.filter((node) => feed[node] === DRY);
  }
}
