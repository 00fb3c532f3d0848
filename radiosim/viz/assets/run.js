"use strict";
// The run that page.py packed, and the state of the network in one round of it.

// history.py has the same numbers.
const [CRASH, SLEEP, LISTEN, TRANSMIT, RECEIVE, COLLISION, LOSS, NOTE, OUTPUT, START] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
const ARRAY_TYPES = { f8: Float64Array, f4: Float32Array, i4: Int32Array, u1: Uint8Array };

const byId = (id) => document.getElementById(id);
const NUMBERS = new Intl.NumberFormat("en-US");
const number = (value) => NUMBERS.format(value);
const TICKS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 10 });
const counted = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
/** A percentage that is never rounded up to 100 or down to 0. */
const percent = (share) => (share > 0.999 && share < 1 ? ">99.9%" : share > 0 && share < 0.001 ? "<0.1%" : `${(100 * share).toFixed(1)}%`);
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/** The least of 1, 2 and 5 times a power of ten that is not below either number. */
function roundNumber(rough, least = 0) {
  const value = Math.max(rough, least);
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 2, 5, 10].find((factor) => decade * factor >= value * (1 - 1e-12));
}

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
    [this.meanings, this.valueNames] = [new Map(this.meanings), new Map(this.valueNames)];
    this.fieldNames = [...new Set(Object.values(this.labelFields).flat().filter(([, width]) => width).map(([name]) => name))];
    this.packets = this.packetFirst?.length ? new Packets(this) : null;
    this.messages = this.messageNodes?.length ?? 0;
    this.links = this.changes === "positions" ? new MovingNetwork(this) : new ListedNetwork(this);
    /** By node that is ever off: a list of [round, its state from that round on]. */
    this.outages = new Map(Array.from(this.late, (node) => [node, [[0, "unstarted"]]]));
    this.kindsSeen = new Set();
    const { doneRound, parent, parentRound, roots, terms } = this;
    /** The fields that following a message replaces. */
    this.whole = { message: -1, doneRound, parent, parentRound, roots, terms, carriers: null, ...this.scanEvents() };
    this.follow(-1);
    this.round = -1;
    this.applied = 0;
    this.listening = new Uint8Array(this.size);
    let end = 0;
    this.series = this.series.map(([kind, name, values, length]) => {
      end += length;
      const [rounds, nodes, codes] = [this.changeRounds, this.changeNodes, this.changeCodes].map((all) => all.subarray(end - length, end));
      return new Series({ kind, name, values, rounds, nodes, codes, size: this.size, palette: this.palette, squareRoot: kind === "held" && !this.messages });
    });
    this.held = this.series.find(({ kind }) => kind === "held");
    this.colouring = undefined;
  }

  /** Note the kinds of event and the outages, and find the rounds in which something happens. */
  scanEvents() {
    const [sendRounds, busy] = [[], new Set(this.packets?.last)];
    this.rounds.forEach((round, index) => {
      let isBusy = false;
      for (let event = this.starts[index]; event < this.starts[index + 1]; event++) {
        const kind = this.kinds[event];
        if (kind === TRANSMIT) sendRounds.push(round);
        else if (kind === CRASH || kind === START) this.recordOutage(this.nodes[event], round, kind);
        if (kind === CRASH || kind === LOSS || kind === NOTE || kind === START) this.kindsSeen.add(kind);
        isBusy ||= kind !== SLEEP && kind !== LISTEN;
      }
      if (isBusy) busy.add(round);
    });
    return { sendRounds, busyRounds: Float64Array.from(busy).sort(), firstRound: 0, lastRound: this.result.last_round };
  }

  /** Narrow the run to one message of its traffic, or with -1 widen it again. */
  follow(message) {
    Object.assign(this, message >= 0 ? journeyOf(this, message) : this.whole);
    this.doneInOrder = this.doneRound.filter((round) => round >= 0).sort();
  }

  get isWholeTraffic() {
    return this.messages > 0 && this.message < 0;
  }

  /** A colouring that never changes leaves room to show who is done, by filling their nodes. */
  get showsDoneAsFill() {
    return this.colouring?.kind === "label" && !this.isWholeTraffic;
  }

  isFollowed(packet) {
    return !this.carriers || this.carriers.has(packet);
  }

  /** The seconds up to the end of a round, after a prefix; or nothing if rounds have no length. */
  timeOf(round, prefix = "") {
    if (!this.roundSeconds) return "";
    const maximumFractionDigits = clamp(1 - Math.floor(Math.log10(this.roundSeconds)), 0, 12);
    return `${prefix}${(round * this.roundSeconds).toLocaleString("en-US", { maximumFractionDigits })} s`;
  }

  duration(rounds) {
    return this.timeOf(rounds) || counted(rounds, "round");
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

  /** A round's events by kind, and by sender the packets on the air. Packets are numbered only if `packets` is set. */
  trafficIn(round) {
    const events = Array.from({ length: START + 1 }, () => []);
    const index = countUpTo(this.rounds, round) - 1;
    if (this.rounds[index] === round) {
      for (let event = this.starts[index]; event < this.starts[index + 1]; event++) {
        events[this.kinds[event]].push(event);
      }
    }
    const { packets, nodes } = this;
    const sending = packets?.within(round, round).map((packet) => [nodes[packets.events[packet]], packet]);
    return { events, sending: new Map(sending ?? events[TRANSMIT].map((event) => [nodes[event], -1])) };
  }

  /** For a collision at a node: the neighbours whose packets overlapped one that ends in this round. */
  collidersAt(node, round, sending) {
    const { packets } = this;
    const audible = [...this.neighbors(node, round)];
    const senders = audible.filter((other) => sending.has(other));
    if (!packets) return { senders, followed: true };
    const ending = senders.map((other) => sending.get(other)).filter((packet) => packets.last[packet] === round);
    const since = Math.min(round, ...ending.map((packet) => packets.first[packet]));
    const overlapping = new Set(packets.within(since, round).map((packet) => this.nodes[packets.events[packet]]));
    return { senders: audible.filter((other) => overlapping.has(other)), followed: !this.carriers || ending.some((packet) => this.isFollowed(packet)) };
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

  /** The fields of a label, each with its name, its bits and the value that they stand for. */
  fieldsOf(node) {
    const label = this.labels[node];
    let end = 0;
    return (this.labelFields[label.length] ?? []).filter(([, width]) => width).map(([name, width]) => {
      const bits = label.slice(end, (end += width));
      const code = width > 52 ? String(BigInt(`0b${bits}`)) : parseInt(bits, 2);
      return { name, bits, value: this.valueNames.get(name)?.[code] ?? code };
    });
  }

  /** What to write on a node: its role if it has one, and otherwise its bits. */
  labelText(node) {
    return (this.valueNames.has("role") && this.fieldsOf(node).find(({ name }) => name === "role")?.value) || this.labels[node];
  }

  /** The node, its parent in the tree, and so on to the source. */
  chainFrom(node) {
    const chain = new Set();
    for (let at = node; at >= 0 && !chain.has(at); at = this.parent[at]) chain.add(at);
    return [...chain];
  }
}
