// Colouring nodes by a value that changes from round to round: a noted field, an output, the messages held.

const RAMP = [[255, 247, 188], [173, 221, 142], [65, 182, 196], [34, 110, 178], [55, 45, 140]];
const RAMP_STEPS = 48;
const MOST_LISTED_NUMBERS = 8;
// series.py keeps as many categories. The colours are Paul Tol's, which most colour-blind readers can tell apart.
const CATEGORY_COLORS = ["#88ccee", "#cc6677", "#332288", "#ddcc77", "#117733", "#aa4499", "#44aa99", "#999933", "#882255"];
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
    this.hasRamp = this.numbers > MOST_LISTED_NUMBERS;
    this.colors = [];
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
    if (code < 0) return "white";
    if (code < this.numbers) return (this.colors[code] ??= rampColor(this.place(code)));
    return this.values[code] === null ? RARE_COLOR : CATEGORY_COLORS[code - this.numbers];
  }

  /** A number's place on the ramp. Shares have a square-root scale, since most nodes of a failed gossip hold very little. */
  place(code) {
    if (!this.hasRamp) return this.numbers > 1 ? code / (this.numbers - 1) : 0.75;
    const [low, value, high] = [0, code, this.numbers - 1].map((at) => this.values[at] / 2);
    return ((value - low) / (high - low) || 0) ** (this.kind === "held" ? 0.5 : 1);
  }

  /** The words at the start, the middle and the end of the ramp. */
  ticks() {
    const [low, high] = [this.values[0], this.values[this.numbers - 1]];
    return this.kind === "held" ? ["0%", "25%", "100%"] : [low, low / 2 + high / 2, high].map(figure);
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
