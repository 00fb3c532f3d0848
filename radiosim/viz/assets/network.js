// The links and positions in one round. `neighbors` gives the nodes that a node can hear.

/** Links that the log lists. Where none ever switches, there is no `linkUp`. */
class ListedNetwork {
  constructor({ indptr, indices, linkUp, switchRounds, switchLinks }) {
    Object.assign(this, { indptr, indices, linkUp, switchRounds, switchLinks });
    /** The number of switches applied. The map redraws the links when it changes. */
    this.version = 0;
  }

  seek(round) {
    const target = countUpTo(this.switchRounds, round);
    for (let i = Math.min(target, this.version); i < Math.max(target, this.version); i++) this.linkUp[this.switchLinks[i]] ^= 1;
    this.version = target;
  }

  neighbors(node) {
    const first = this.indptr[node];
    const all = this.indices.subarray(first, this.indptr[node + 1]);
    return this.linkUp.length ? all.filter((_, i) => this.linkUp[first + i]) : all;
  }

  hears(node, sender) {
    const first = this.indptr[node];
    const link = first + countUpTo(this.indices.subarray(first, this.indptr[node + 1]), sender) - 1;
    return link >= first && this.indices[link] === sender && this.linkUp[link] !== 0;
  }
}

/** Nodes go straight between their points, and are linked within a reach. */
class MovingNetwork {
  constructor({ size, pathStarts, pathRounds, pathPoints, reach, frame, network }) {
    Object.assign(this, { size, pathStarts, pathRounds, pathPoints, reach, frame, places: network });
    this.axes = pathPoints.length / pathRounds.length;
    this.metres = new Float64Array(3 * size);
    this.point = pathStarts.slice(0, size);
    this.version = 0;
  }

  seek(round) {
    const { pathStarts, pathRounds, pathPoints, axes, metres, places, point } = this;
    const [left, top, side] = this.frame;
    round = Math.max(round, 1);
    if (round === this.version) return;
    for (let node = 0; node < this.size; node++) {
      const last = pathStarts[node + 1] - 1;
      let at = point[node];
      while (pathRounds[at] > round) at--;
      while (at < last && pathRounds[at + 1] <= round) at++;
      point[node] = at;
      const next = Math.min(at + 1, last);
      const share = next > at ? (round - pathRounds[at]) / (pathRounds[next] - pathRounds[at]) : 0;
      for (let axis = 0; axis < axes; axis++) {
        const from = pathPoints[axes * at + axis];
        metres[3 * node + axis] = from + share * (pathPoints[axes * next + axis] - from);
      }
      places[2 * node] = (metres[3 * node] - left) / side;
      places[2 * node + 1] = (top - metres[3 * node + 1]) / side;
    }
    [this.version, this.cells] = [round, null];
  }

  /** Sort the nodes into a grid, with a linked list for each cell. A cell is at least as wide as the radio's reach. */
  sortIntoCells() {
    const across = clamp(Math.floor((0.999 * this.frame[2]) / this.reach), 1, 1000);
    const [heads, next, cellOf] = [new Int32Array((across + 3) ** 2).fill(-1), new Int32Array(this.size), new Int32Array(this.size)];
    const index = (place) => 1 + Math.floor(clamp(place, 0, 1) * across);
    for (let node = 0; node < this.size; node++) {
      const cell = (cellOf[node] = index(this.places[2 * node]) * (across + 3) + index(this.places[2 * node + 1]));
      next[node] = heads[cell];
      heads[cell] = node;
    }
    return { heads, next, cellOf, around: [-1, 0, 1].flatMap((x) => [-1, 0, 1].map((y) => x * (across + 3) + y)) };
  }

  neighbors(node) {
    const { heads, next, cellOf, around } = (this.cells ??= this.sortIntoCells());
    const found = [];
    for (const step of around) {
      for (let other = heads[cellOf[node] + step]; other >= 0; other = next[other]) {
        if (other !== node && this.hears(node, other)) found.push(other);
      }
    }
    return found;
  }

  hears(node, sender) {
    const apart = (axis) => this.metres[3 * node + axis] - this.metres[3 * sender + axis];
    return apart(0) ** 2 + apart(1) ** 2 + apart(2) ** 2 <= this.reach ** 2;
  }
}
