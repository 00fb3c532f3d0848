// Colouring nodes by a value: a field of the label, a noted field, an output, or the messages held.

const RAMP = [[255, 247, 188], [173, 221, 142], [65, 182, 196], [34, 110, 178], [55, 45, 140]];
const RAMP_STEPS = 48;
// series.py keeps as many categories of text, and figures.py has a colour for each.
const MOST_CATEGORIES = 20;
const RARE_COLOR = "#9aa3ab";

/** The ramp's colour at a place from 0 to 1, in a few steps so that each colour can have a cached sprite. */
function rampColor(place) {
  const at = (Math.round(place * RAMP_STEPS) / RAMP_STEPS) * (RAMP.length - 1);
  const low = Math.min(Math.floor(at), RAMP.length - 2);
  return `rgb(${RAMP[low].map((part, i) => Math.round(part + (at - low) * (RAMP[low + 1][i] - part)))})`;
}

const FIGURES = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 6 });
const figure = (value) => {
  if (value && !(Math.abs(value) > 1e-5 && Math.abs(value) < 1e15)) return value.toExponential(3);
  return Number.isInteger(value) ? number(value) : FIGURES.format(value);
};

/** From round `rounds[i]` on, `nodes[i]` has the value `values[codes[i]]`. Numbers come first, ascending. */
class Series {
  constructor(fields) {
    Object.assign(this, fields);
    this.numbers = this.values.findLastIndex((value) => typeof value === "number") + 1;
    // A few numbers, or some whole ones that many nodes share, more often name categories than amounts.
    const shared = this.numbers <= Math.min(MOST_CATEGORIES, this.size / 2) && this.values.slice(0, this.numbers).every(Number.isInteger);
    this.hasRamp = this.kind === "held" || (this.numbers > 9 && !shared);
    this.applied = 0;
  }

  /** Go to a round, by applying or undoing the changes in between. */
  seek(round) {
    this.current ??= new Int32Array(this.size).fill(-1);
    this.replaced ??= new Int32Array(this.codes.length);
    const { nodes, codes, current, replaced } = this;
    const target = countUpTo(this.rounds, round);
    for (let i = this.applied; i < target; i++) {
      replaced[i] = current[nodes[i]];
      current[nodes[i]] = codes[i];
    }
    for (let i = this.applied - 1; i >= target; i--) current[nodes[i]] = replaced[i];
    this.applied = target;
  }

  /** The code -1 is for a node that has no value yet. */
  color(code) {
    if (code < 0) return "paper";
    if (this.hasRamp && code < this.numbers) return rampColor(this.place(code));
    if (this.values[code] === null) return RARE_COLOR;
    return this.colors?.[code] ?? this.palette[(code - (this.hasRamp ? this.numbers : 0)) % this.palette.length];
  }

  /** A number's place on the ramp. Gossip gets a square-root scale, since most nodes of a failed one hold very little. */
  place(code) {
    const [low, value, high] = [0, code, this.numbers - 1].map((at) => this.values[at] / 2);
    return ((value - low) / (high - low) || 0) ** (this.squareRoot ? 0.5 : 1);
  }

  /** The words at the start, the middle and the end of the ramp. */
  ticks() {
    const [low, high] = [this.values[0], this.values[this.numbers - 1]];
    return this.squareRoot ? ["0%", "25%", "100%"] : [low, low / 2 + high / 2, high].map(figure);
  }

  text(code) {
    if (code < 0) return "none yet";
    if (this.kind === "held") return `${number(code)} of ${number(this.numbers - 1)}`;
    return code < this.numbers ? figure(this.values[code]) : (this.values[code] ?? "other values");
  }

  describe(node) {
    return `${this.name}: ${this.text(this.current[node])}`;
  }
}

/** A series that never changes, from each node's value. Texts in `order` keep their colour from run to run. */
function constantSeries(run, name, byNode, order = [], more = {}) {
  const present = new Set(byNode);
  present.delete(undefined);
  const values = [...present].sort((a, b) => (typeof a === "string") - (typeof b === "string") || (typeof a === "string" ? order.indexOf(a) - order.indexOf(b) : a - b));
  const codeOf = new Map(values.map((value, code) => [value, code]));
  const colors = values.map((value) => (typeof value === "string" ? run.palette[order.indexOf(value)] : undefined));
  const [rounds, nodes] = [new Float64Array(run.size), Int32Array.from(byNode.keys())];
  const codes = Int32Array.from(byNode, (value) => codeOf.get(value) ?? -1);
  return new Series({ kind: "label", name, values, colors, rounds, nodes, codes, size: run.size, palette: run.palette, ...more });
}

/** What the labels offer to colour by. Each series is made only when it is chosen. */
function labelColourings(run) {
  const relays = () => constantSeries(run, "relays", Array.from(run.relays, (relay) => (relay ? "relay" : "no relay")), ["no relay", "relay"], { colors: ["#8d98a4", "#e0409a"] });
  const ofField = (field) => () => {
    const byNode = run.names.map((_, node) => run.fieldsOf(node).find(({ name }) => name === field)?.value);
    return constantSeries(run, field, byNode, run.valueNames.get(field), { meaning: run.meanings.get(field) });
  };
  return [
    ...(run.relays.length ? [{ kind: "relays", name: "relays", make: relays }] : []),
    ...run.fieldNames.map((name) => ({ kind: "label", name, make: ofField(name) })),
  ];
}
