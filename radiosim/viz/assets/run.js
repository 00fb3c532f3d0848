"use strict";
// The run that page.py packed, and the state of the network in one round of it.

// history.py has the same numbers.
const [CRASH, SLEEP, LISTEN, TRANSMIT, RECEIVE, COLLISION, LOSS, NOTE, OUTPUT, START] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
const ARRAY_TYPES = { f8: Float64Array, f4: Float32Array, i4: Int32Array, u1: Uint8Array };

const byId = (id) => document.getElementById(id);
const NUMBERS = new Intl.NumberFormat("en-US");
const number = (value) => NUMBERS.format(value);
const counted = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
/** A percentage that is never rounded up to 100 or down to 0. */
const percent = (share) => (share > 0.999 && share < 1 ? ">99.9%" : share > 0 && share < 0.001 ? "<0.1%" : `${(100 * share).toFixed(1)}%`);
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/** Strings become text nodes, so nothing from a log is ever parsed as HTML. */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** How many values of an ascending array are at most `value`. */
function countUpTo(ascending, value) {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

async function unpackRun(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const buffer = await new Response(inflated).arrayBuffer();
  const length = new DataView(buffer).getUint32(0, true);
  const data = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
  let offset = 4 + length;
  for (const [name, type, count] of data.arrays) {
    data[name] = new ARRAY_TYPES[type](buffer, offset, count);
    offset += data[name].byteLength;
  }
  return new Run(data);
}

class Run {
  constructor(data) {
    Object.assign(this, data);
    this.size = this.names.length;
    this.lastRound = this.result.last_round;
    this.doneInOrder = this.doneRound.filter((round) => round >= 0).sort();
    this.links = this.changes === "positions" ? new MovingNetwork(this) : new ListedNetwork(this);
    /** By node that is ever off: a list of [round, its state from that round on]. */
    this.outages = new Map(Array.from(this.late, (node) => [node, [[0, "unstarted"]]]));
    this.busyRounds = [];
    this.sentIn = [];
    this.kindsSeen = new Set();
    this.rounds.forEach((round, index) => {
      let [sent, busy] = [0, false];
      for (let event = this.starts[index]; event < this.starts[index + 1]; event++) {
        const kind = this.kinds[event];
        if (kind === TRANSMIT) sent++;
        else if (kind === CRASH || kind === START) this.recordOutage(this.nodes[event], round, kind);
        if (kind === CRASH || kind === LOSS || kind === NOTE || kind === START) this.kindsSeen.add(kind);
        busy ||= kind !== SLEEP && kind !== LISTEN;
      }
      if (busy) {
        this.busyRounds.push(round);
        this.sentIn.push(sent);
      }
    });
    this.round = -1;
    this.applied = 0;
    this.listening = new Uint8Array(this.size);
    let end = 0;
    this.series = this.series.map(([kind, name, values, length]) => {
      end += length;
      const [rounds, nodes, codes] = [this.changeRounds, this.changeNodes, this.changeCodes].map((all) => all.subarray(end - length, end));
      return new Series({ kind, name, values, rounds, nodes, codes, size: this.size });
    });
    this.held = this.series.find(({ kind }) => kind === "held");
    this.colouring = undefined;
  }

  recordOutage(node, round, kind) {
    if (!this.outages.has(node)) this.outages.set(node, []);
    const life = this.outages.get(node);
    life.push([round, kind === CRASH ? "crashed" : life.at(-1)?.[1] === "crashed" ? "back" : undefined]);
    this.someReturn ||= life.at(-1)[1] === "back";
  }

  /** "unstarted", "crashed", "back", or undefined for a running node that has not crashed. */
  outageOf(node) {
    return this.outages.get(node)?.findLast(([round]) => round <= this.round)?.[1];
  }

  /** Go to a round, by applying or undoing the events in between. */
  seek(round) {
    const { kinds, nodes, listening } = this;
    const target = this.starts[countUpTo(this.rounds, round)];
    for (let event = this.applied; event < target; event++) {
      if (kinds[event] === LISTEN || kinds[event] === SLEEP) listening[nodes[event]] = kinds[event] === LISTEN;
    }
    for (let event = this.applied - 1; event >= target; event--) {
      if (kinds[event] === LISTEN || kinds[event] === SLEEP) listening[nodes[event]] = kinds[event] === SLEEP;
    }
    [this.applied, this.round] = [target, round];
    this.links.seek(round);
    this.held?.seek(round);
    this.colouring?.seek(round);
  }

  /** Of all pairs of a node and a message, those in which the node holds the message. */
  shareIn(round) {
    return this.shares[countUpTo(this.held.rounds, round) - 1];
  }

  /** A round's events by kind, and its senders as a set. */
  trafficIn(round) {
    const events = Array.from({ length: START + 1 }, () => []);
    const index = countUpTo(this.rounds, round) - 1;
    if (this.rounds[index] === round) {
      for (let event = this.starts[index]; event < this.starts[index + 1]; event++) {
        events[this.kinds[event]].push(event);
      }
    }
    return { events, sending: new Set(events[TRANSMIT].map((event) => this.nodes[event])) };
  }

  roundOf(event) {
    return this.rounds[countUpTo(this.starts, event) - 1];
  }

  /** The nodes that a node can hear in a round. */
  neighbors(node, round = this.round) {
    this.links.seek(round);
    const found = this.links.neighbors(node);
    this.links.seek(this.round);
    return found;
  }

  isDone(node) {
    return this.doneRound[node] >= 0 && this.doneRound[node] <= this.round;
  }

  /** The phase, the block from 1, and the place in the block. */
  momentOf(round) {
    const period = this.periods.findLast(({ start }) => start <= round);
    if (!period) return { phase: null, steps: this.periods[0].steps, step: -1 };
    const { name, start, steps } = period;
    const block = steps.length ? Math.floor((round - start) / steps.length) + 1 : 0;
    return { phase: name, steps, block, step: steps.length ? (round - start) % steps.length : -1 };
  }

  /** A label as [name, bits] pairs. */
  fieldsOf(node) {
    const label = this.labels[node];
    let end = 0;
    return (this.labelFields[label.length] ?? []).map(([name, width]) => [name, label.slice(end, (end += width))]);
  }

  /** The node, its parent in the tree, and so on to the source. */
  chainFrom(node) {
    const chain = new Set();
    for (let at = node; at >= 0 && !chain.has(at); at = this.parent[at]) chain.add(at);
    return [...chain];
  }
}
