// The packets around the current round, as bars. Those that are on the air together lie in different lanes.

const MOST_BARS = 5000;

class Bars {
  constructor(run, map, curve) {
    Object.assign(this, { run, map, curve, box: byId("bars"), shown: [] });
    this.box.hidden = !run.packets;
    if (!run.packets) return;
    const freeFrom = [];
    this.lanes = Int32Array.from(run.packets.first, (first, packet) => {
      const free = freeFrom.findIndex((round) => round <= first);
      const lane = free < 0 ? freeFrom.length : free;
      freeFrom[lane] = run.packets.last[packet] + 1;
      return lane;
    });
    /** The number of rounds in view, unless a message is followed. */
    this.window = Math.min(run.lastRound, 16 * Math.max(2, run.packets.rounds(0) || 1));
  }

  zoom(factor) {
    this.window = clamp(this.window / factor, 4, Math.max(4, this.run.lastRound));
    this.showRound();
  }

  /** The rounds at the left and right edge. */
  range() {
    const { message, firstRound, lastRound, round } = this.run;
    if (message >= 0) return [firstRound, lastRound];
    const from = clamp(round - this.window / 2, 0, Math.max(0, lastRound - this.window));
    return [from, from + this.window];
  }

  showRound() {
    const { run, box, lanes } = this;
    if (!run.packets) return;
    const [{ packets }, { left, right }, [from, to]] = [run, this.curve, this.range()];
    const context = cleared(byId("lanes"), box.clientWidth, box.clientHeight);
    const xOf = (round) => left + (right - left) * clamp((round - from) / Math.max(1, to - from), 0, 1);
    const all = packets.within(from + 1, to);
    const inView = all.filter((_, i) => i % Math.ceil(all.length / MOST_BARS) === 0);
    const top = 15;
    const height = Math.min(17, (box.clientHeight - top) / inView.reduce((most, packet) => Math.max(most, lanes[packet] + 1), 1));
    Object.assign(context, { font: FONT, textBaseline: "middle", fillStyle: COLOR.muted });
    context.fillText(`Packets in ${run.duration(Math.round(to - from))}, with their senders`, left, 7);
    this.shown = inView.map((packet) => {
      const x = xOf(packets.first[packet] - 1);
      const bar = { packet, x, y: top + height * lanes[packet], width: Math.max(1, xOf(packets.last[packet]) - x - 1), height };
      this.drawBar(context, bar);
      return bar;
    });
    context.fillStyle = COLOR.ink;
    context.fillRect(xOf(run.round) - 1, top - 1, 2, box.clientHeight);
  }

  drawBar(context, { packet, x, y, width, height }) {
    const { run } = this;
    const [message, sender] = [run.packets.message[packet], run.nodes[run.packets.events[packet]]];
    const byMessage = run.message < 0 && message >= 0;
    const fill = byMessage ? `${run.palette[message % 8]}90` : run.isFollowed(packet) ? "sends" : "asleep";
    context.beginPath();
    context.rect(x, y, width, height > 4 ? height - 1.5 : height);
    paint(context, fill, sender === this.map.chosen && "chosen", 2);
    context.fillStyle = fill === "sends" ? "#1c2733" : COLOR.ink;
    if (height >= 11) context.fillText(fitted(context, run.names[sender], width - 4), x + 2, y + height / 2);
  }

  /** The packet under a point, or undefined. */
  packetAt(u, v) {
    return this.shown.find(({ x, y, width, height }) => u >= x - 1 && u <= x + width + 1 && v >= y && v < y + height)?.packet;
  }
}
