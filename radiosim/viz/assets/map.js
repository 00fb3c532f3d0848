// The drawing of the network, on a stack of canvases. A change of round repaints only the nodes that change.
// For speed, a large network is scaled as a bitmap while it is dragged or zoomed, and redrawn once the view rests.
// Likewise, its links are not drawn while they change in quick succession.

const MOST_LIVE_SHAPES = 6000;
const MOST_NODES_TO_SHRINK = 5000;
const MOST_STRETCH = 1.8;
const MOST_DRAWN_LINKS = 300000;
const MOST_TRAFFIC_LINES = 4000;
const LINES_PER_STROKE = 200;

class NetworkMap {
  constructor(run) {
    this.run = run;
    this.box = byId("map");
    this.x = new Float32Array(run.size);
    this.y = new Float32Array(run.size);
    this.chosen = -1;
  }

  fit() {
    this.layout = byId("layout").value;
    this.places = this.run[this.layout];
    [this.width, this.height] = [this.box.clientWidth, this.box.clientHeight];
    const extent = this.run.extents[this.layout].map((side) => Math.max(side, 1e-9));
    this.metres = this.layout === "network" ? this.run.metres : null;
    const room = [this.width - Math.min(90, this.width / 9), this.height - 64].map((side) => Math.max(side, 20));
    if (!this.metres) this.fillScreen(extent, room);
    const scale = Math.min(room[0] / extent[0], room[1] / extent[1], 130 / this.run.spacing[this.layout]);
    this.fitScale = scale;
    this.view = { scale, left: (this.width - scale * extent[0]) / 2, top: (this.height - scale * extent[1]) / 2 };
    this.redraw();
  }

  /** A computed layout has no north and no scale, so it may be turned and stretched to the screen's shape. */
  fillScreen(extent, room) {
    const turned = Number(room[1] > 1.1 * room[0] && extent[0] > extent[1]);
    if (turned) extent.reverse();
    const spare = room[0] / extent[0] / (room[1] / extent[1]);
    const stretch = [clamp(spare, 1, MOST_STRETCH), clamp(1 / spare, 1, MOST_STRETCH)];
    this.places = this.places.map((_, i, all) => all[i ^ turned] * stretch[i & 1]);
    stretch.forEach((factor, axis) => (extent[axis] *= factor));
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const { scale, left, top } = this.view;
    const most = Math.max(4 * this.fitScale, 600 / this.run.spacing[this.layout]);
    const by = clamp(scale * factor, this.fitScale / 2, most) / scale;
    this.moveTo({ scale: scale * by, left: x + (left - x) * by, top: y + (top - y) * by });
  }

  pan(dx, dy) {
    this.moveTo({ ...this.view, left: this.view.left + dx, top: this.view.top + dy });
  }

  reveal(node) {
    const [x, y] = this.screenPlace(node);
    if (x < 0 || y < 0 || x > this.width || y > this.height) this.pan(this.width / 2 - x, this.height / 2 - y);
  }

  screenPlace(node) {
    const { scale, left, top } = this.view;
    return [left + scale * this.places[2 * node], top + scale * this.places[2 * node + 1]];
  }

  moveTo(view) {
    this.view = view;
    const by = view.scale / this.drawn.scale;
    const shift = [view.left - by * this.drawn.left, view.top - by * this.drawn.top];
    byId("layers").style.transform = `translate(${shift[0]}px, ${shift[1]}px) scale(${by})`;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.redraw(), this.settlingTime());
  }

  /** The node under a point, or -1. */
  nodeAt(x, y) {
    const { scale, left, top } = this.view;
    const [u, v] = [(x - left) / scale, (y - top) / scale];
    let [best, least] = [-1, (Math.max(8, this.radius + 3) / scale) ** 2];
    for (let node = 0; node < this.run.size; node++) {
      const distance = (this.places[2 * node] - u) ** 2 + (this.places[2 * node + 1] - v) ** 2;
      if (distance < least) [best, least] = [node, distance];
    }
    return best;
  }

  redraw() {
    clearTimeout(this.timer);
    const r = (this.radius = clamp(0.33 * this.view.scale * this.run.spacing[this.layout], 1.3, 12));
    const active = Math.max(r * 1.05, 2.6);
    this.radii = { sends: active, sendsAnother: active, hears: 0.92 * active, collides: active, loses: active, source: Math.max(r, 4.5), marked: 1.4 * r + 0.5, starts: 1.5 * active };
    this.smallShare = clamp((0.42 * this.view.scale * (this.run.spacing.aside ?? 1)) / r, 0.2, 0.5);
    this.sprites = new Map();
    this.drawn = this.view;
    byId("layers").style.transform = "";
    this.placeNodes();
    this.shapes = this.visible.length + this.drawLinks();
    this.version = this.run.links.version;
    this.drawRound(true);
  }

  /** Work out where the nodes are on the screen, and clear what was drawn at their old places. */
  placeNodes() {
    const { run, x, y } = this;
    const { scale, left, top } = this.drawn;
    this.visible = [];
    for (let node = 0; node < run.size; node++) {
      x[node] = left + scale * this.places[2 * node];
      y[node] = top + scale * this.places[2 * node + 1];
      if (!this.beyond(node)) this.visible.push(node);
    }
    this.small = this.unlinked();
    this.drawNames();
    this.painted = new Array(run.size).fill("");
    const context = this.layer("nodes");
    for (const root of run.roots) this.stamp(context, "source", root);
    this.clearTree();
  }

  /** By node: whether it is drawn small, because it has no link at all or none in this round. */
  unlinked() {
    const { aside, changes, links, size } = this.run;
    if (changes !== "links" || size > MOST_NODES_TO_SHRINK) return aside;
    const alone = new Uint8Array(size).fill(1);
    for (let node = 0; node < size; node++) {
      for (const other of links.neighbors(node)) alone[node] = alone[other] = 0;
    }
    return alone;
  }

  /** A bit for each edge of the view that the node lies beyond: 0 for a visible node. */
  beyond(node) {
    const [x, y] = [this.x[node], this.y[node]];
    return (x < -20) | ((x > this.width + 20) << 1) | ((y < -20) << 2) | ((y > this.height + 20) << 3);
  }

  layer(id) {
    return cleared(byId(id), this.width, this.height);
  }

  stamp(context, name, node) {
    const share = !this.small[node] || name === "source" ? 1 : this.run.aside[node] ? this.smallShare : 0.5;
    const key = share < 1 ? `${name} ${share}` : name;
    if (!this.sprites.has(key)) this.sprites.set(key, sprite(name, Math.max(1, share * (this.radii[name] ?? this.radius))));
    const [image, ratio] = [this.sprites.get(key), pixelRatio()];
    // Whole pixels spare the browser from resampling.
    const corner = (centre) => Math.round(centre * ratio - image.width / 2) / ratio;
    context.drawImage(image, corner(this.x[node]), corner(this.y[node]), image.width / ratio, image.width / ratio);
  }

  /** Lines between the nodes at 0 and 1, 2 and 3, and so on. Short paths are much faster than one long one. */
  lines(context, ends, color, width, dashes = []) {
    [context.strokeStyle, context.lineWidth] = [color, width];
    context.setLineDash(dashes);
    for (let first = 0; first < ends.length; first += 2 * LINES_PER_STROKE) {
      context.beginPath();
      for (let i = first; i < Math.min(ends.length, first + 2 * LINES_PER_STROKE); i += 2) {
        if (this.beyond(ends[i]) & this.beyond(ends[i + 1])) continue;
        context.moveTo(this.x[ends[i]], this.y[ends[i]]);
        context.lineTo(this.x[ends[i + 1]], this.y[ends[i + 1]]);
      }
      context.stroke();
    }
    context.setLineDash([]);
  }

  drawLinks() {
    const [context, ends, arrows] = [this.layer("links"), [], []];
    if (!byId("show-links").checked) return 0;
    const { links, directed, size } = this.run;
    const isDrawable = () => ends.length + arrows.length <= 2 * MOST_DRAWN_LINKS;
    for (let node = 0; node < size && isDrawable(); node++) {
      const side = this.beyond(node);
      for (const other of links.neighbors(node)) {
        if (side && side & this.beyond(other)) continue;
        if (directed && !links.hears(other, node)) arrows.push(other, node);
        else if (other > node) ends.push(node, other);
      }
    }
    if (isDrawable()) {
      // A few links among many nodes, as in a trace of contacts, must stand out. Very many must not.
      const perNode = (ends.length + arrows.length) / 2 / Math.max(1, this.visible.length);
      const width = perNode < 0.5 ? 1.8 : this.radius < 3 || perNode > 8 ? 0.5 : 1;
      this.lines(context, ends, perNode < 0.5 ? COLOR.muted : COLOR.link, width);
      this.lines(context, arrows, COLOR.oneWay, this.radius < 3 ? 0.5 : 1);
      if (this.radius >= 2.5) this.arrowheads(context, arrows, COLOR.oneWay);
    } else {
      [context.font, context.fillStyle] = ["12px system-ui, sans-serif", COLOR.muted];
      context.fillText("Too many links to draw. Zoom in to see them.", 16, 16);
    }
    return (ends.length + arrows.length) / 2;
  }

  /** The rings of the marked label field, the names and labels, and the scale bar. */
  drawNames() {
    const [context, field, withLabels] = [this.layer("names"), byId("field").value, byId("show-labels").checked];
    const suffixes = new Map();
    for (const node of field ? this.visible : []) {
      const { bits, value } = this.run.fieldsOf(node).find(({ name }) => name === field) ?? {};
      if (!bits?.includes("1")) continue;
      this.stamp(context, "marked", node);
      suffixes.set(node, bits.length > 1 ? ` (${value})` : "");
    }
    const left = letterNodes(context, this, withLabels, (node) => suffixes.get(node) ?? null);
    byId("hint").textContent = withLabels && left ? `Zoom in to see ${counted(left, "more label")}.` : "";
    if (this.metres) drawScaleBar(context, this.metres / this.drawn.scale, 16, this.height - 6);
  }

  showRound() {
    const { links, changes } = this.run;
    const changed = links.version !== this.version;
    const moved = changed && (changes === "positions" ? this.layout === "network" : this.run.size <= MOST_NODES_TO_SHRINK);
    const tooSoon = changed && performance.now() - this.changedAt < this.settlingTime();
    this.version = links.version;
    if (moved) this.placeNodes();
    if (tooSoon) {
      this.layer("links");
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.redraw(), this.settlingTime());
    } else if (changed) {
      this.shapes = this.visible.length + this.drawLinks();
    }
    this.drawRound(!(moved && tooSoon));
    if (changed) this.changedAt = performance.now();
  }

  drawRound(withTree) {
    const context = byId("nodes").getContext("2d");
    for (const node of this.visible) {
      const state = this.stateOf(node);
      if (state !== this.painted[node]) this.stamp(context, (this.painted[node] = state), node);
    }
    if (withTree) this.drawTree();
    this.drawTraffic();
  }

  /** Add or erase the tree's links that were used between the round last drawn and this one. */
  drawTree() {
    const { run } = this;
    if (!byId("show-tree").checked) return;
    const backwards = run.round < this.treeRound;
    const [after, upTo] = backwards ? [run.round, this.treeRound] : [this.treeRound, run.round];
    const [context, ends] = [byId("tree").getContext("2d"), []];
    for (let node = 0; node < run.size; node++) {
      const round = run.parentRound[node];
      if (after < round && round <= upTo && run.parent[node] >= 0) ends.push(node, run.parent[node]);
    }
    context.globalCompositeOperation = backwards ? "destination-out" : "source-over";
    this.lines(context, ends, COLOR.tree, (this.radius < 3 ? 0.9 : 1.6) + (backwards ? 2 : 0));
    this.treeRound = run.round;
    if (!backwards) return;
    // Erasing a link leaves gaps in those that cross it, so the tree is redrawn after a pause.
    clearTimeout(this.treeTimer);
    this.treeTimer = setTimeout(() => {
      this.clearTree();
      this.drawTree();
    }, this.settlingTime());
  }

  clearTree() {
    this.layer("tree");
    this.treeRound = -1;
  }

  /** The milliseconds to wait before a full redraw. */
  settlingTime() {
    return this.shapes > MOST_LIVE_SHAPES ? 200 : 0;
  }

  stateOf(node) {
    const life = this.run.outageOf(node);
    return life === "back" ? returned(this.runningState(node)) : (life ?? this.runningState(node));
  }

  runningState(node) {
    const { run } = this;
    // No radio is on in round 0. Nodes are drawn as awake there, or the first picture would be faint.
    const awake = run.listening[node] || run.round === 0;
    const filled = !run.showsDoneAsFill || run.isDone(node) || run.round === run.firstRound;
    if (run.colouring) return tinted(run.colouring.color(run.colouring.current[node]), awake, filled);
    if (run.isDone(node)) return awake ? "done" : "doneAsleep";
    return awake ? "waiting" : "waitingAsleep";
  }

  drawTraffic() {
    const { run, radius } = this;
    const context = this.layer("traffic");
    const { events, sending } = run.trafficIn(run.round);
    const width = clamp(radius / 4, 1, 2.4);
    this.drawChosen(context);
    if (!byId("show-traffic").checked) return;
    const nodesOf = (list) => list.map((event) => run.nodes[event]);
    const [heard, lost] = [RECEIVE, LOSS].map((kind) => events[kind].filter((event) => run.isFollowed(sending.get(run.senders[event]))));
    const withLines = radius >= 2.5 && heard.length + events[COLLISION].length <= MOST_TRAFFIC_LINES;
    const colliding = [];
    const collided = nodesOf(events[COLLISION]).filter((node) => {
      if (!withLines && !run.carriers) return true;
      const { senders, followed } = run.collidersAt(node, run.round, sending);
      if (followed && colliding.length < 2 * MOST_TRAFFIC_LINES) colliding.push(...senders.flatMap((sender) => [sender, node]));
      return followed;
    });
    if (withLines) {
      const pairs = (list) => list.flatMap((event) => [run.senders[event], run.nodes[event]]);
      const thin = clamp(Math.sqrt(40 / (colliding.length / 2 + lost.length + 1)), 0.4, 1) * width;
      this.lines(context, colliding, COLOR.collides, 0.8 * thin, [2 * width, 2 * width]);
      this.lines(context, pairs(lost), COLOR.loses, thin, [width, 1.5 * width]);
      this.lines(context, pairs(heard), COLOR.hears, width);
      if (radius >= 5) this.arrowheads(context, pairs(heard), COLOR.hears);
    }
    for (const node of nodesOf(events[START])) this.stamp(context, "starts", node);
    const senders = (followed) => [...sending.keys()].filter((node) => run.isFollowed(sending.get(node)) === followed);
    const marks = { hears: nodesOf(heard), loses: nodesOf(lost), collides: collided, sendsAnother: senders(false), sends: senders(true) };
    for (const [name, nodes] of Object.entries(marks)) {
      for (const node of nodes.filter((node) => !this.beyond(node))) {
        this.stamp(context, name, node);
        if (run.colouring && radius >= 5 && !this.small[node]) this.drawCore(context, node);
      }
    }
  }

  /** A dot in the node's colour, on top of a symbol that would hide that colour. */
  drawCore(context, node) {
    const { colouring } = this.run;
    context.beginPath();
    context.arc(this.x[node], this.y[node], 0.55 * this.radius, 0, 2 * Math.PI);
    paint(context, colouring.color(colouring.current[node]), "paper", 1);
  }

  arrowheads(context, ends, color) {
    const [gap, length] = [1.2 * this.radius, 0.6 * this.radius + 3];
    context.beginPath();
    for (let i = 0; i < ends.length; i += 2) {
      const [x, y] = [this.x[ends[i + 1]], this.y[ends[i + 1]]];
      const [dx, dy] = [this.x[ends[i]] - x, this.y[ends[i]] - y];
      if (Math.hypot(dx, dy) < 2 * gap + length) continue;
      const back = Math.atan2(dy, dx);
      const tip = [x + gap * Math.cos(back), y + gap * Math.sin(back)];
      context.moveTo(...tip);
      for (const turn of [back - 0.45, back + 0.45]) {
        context.lineTo(tip[0] + length * Math.cos(turn), tip[1] + length * Math.sin(turn));
      }
    }
    paint(context, color);
  }

  drawChosen(context) {
    if (this.chosen < 0) return;
    const chain = this.run.chainFrom(this.chosen);
    const ends = chain.slice(1).flatMap((node, i) => [chain[i], node]);
    context.lineCap = "round";
    this.lines(context, ends, `${COLOR.chosen}55`, Math.max(4, 0.8 * this.radius));
    context.lineCap = "butt";
    context.beginPath();
    context.arc(this.x[this.chosen], this.y[this.chosen], 1.6 * this.radius + 4, 0, 2 * Math.PI);
    paint(context, `${COLOR.chosen}20`, COLOR.chosen, 2.5);
  }
}
