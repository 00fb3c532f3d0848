// The progress curve, which is also the scrubber. Under it, the transmissions have an axis of their own.

const BAR_PIXELS = 4;

class Curve {
  constructor(run) {
    this.run = run;
    this.box = byId("scrubber");
  }

  xOf(round) {
    const { firstRound, lastRound } = this.run;
    return this.left + ((this.right - this.left) * (round - firstRound)) / Math.max(1, lastRound - firstRound);
  }

  roundAt(x) {
    const { firstRound, lastRound } = this.run;
    return firstRound + Math.round(((x - this.left) / (this.right - this.left)) * (lastRound - firstRound));
  }

  redraw() {
    const { run, box } = this;
    const [width, height] = [box.clientWidth, box.clientHeight];
    const context = cleared(byId("curve"), width, height);
    const held = run.message < 0 && run.held;
    const topLabel = held ? "100%" : number(run.size);
    context.font = FONT;
    [this.left, this.right] = [Math.max(context.measureText(topLabel).width, 26) + 10, width - 12];
    [this.top, this.bottom] = [run.periods.length > 1 ? 17 : 6, height - 17];
    this.middle = this.top + 0.6 * (this.bottom - this.top);
    this.drawPhases(context);
    if (!run.isWholeTraffic) this.drawLine(context, (round) => countUpTo(run.doneInOrder, round) / run.size, COLOR.done);
    if (held) this.drawLine(context, (round) => run.shareIn(round), COLOR.hears);
    this.drawScale(context, topLabel, this.top, this.middle, COLOR.muted);
    this.drawTransmissions(context);
    this.drawTimeAxis(context);
    byId("held-key").hidden = !held;
    byId("held-name").textContent = run.held?.name;
    byId("done-key").hidden = run.isWholeTraffic;
    byId("done-name").textContent = `nodes ${run.terms.goal}`;
    box.setAttribute("aria-valuemin", run.firstRound);
    box.setAttribute("aria-valuemax", run.lastRound);
    this.showRound();
  }

  showRound() {
    byId("cursor").style.transform = `translateX(${this.xOf(this.run.round)}px)`;
    this.box.setAttribute("aria-valuenow", this.run.round);
  }

  drawPhases(context) {
    const phases = this.run.periods.slice(1);
    context.textAlign = "left";
    phases.forEach(({ name, start }, i) => {
      const from = this.xOf(start - 0.5);
      const width = (phases[i + 1] ? this.xOf(phases[i + 1].start - 0.5) : this.right) - from;
      context.fillStyle = i % 2 ? COLOR.panel : COLOR.chip;
      context.fillRect(from, 0, width, this.bottom);
      context.fillStyle = COLOR.ink;
      context.fillText(fitted(context, name, width - 6), from + 4, 12);
    });
  }

  /** A bar for each round or, in a long run, for each of a few hundred equal spans of rounds. */
  drawTransmissions(context) {
    const { run } = this;
    const each = roundNumber((BAR_PIXELS * (run.lastRound - run.firstRound)) / Math.max(1, this.right - this.left), 1);
    const bars = [];
    for (let from = run.firstRound; from < run.lastRound; from += each) {
      const to = Math.min(from + each, run.lastRound);
      bars.push([this.xOf((from + 1 + to) / 2), countUpTo(run.sendRounds, to) - countUpTo(run.sendRounds, from)]);
    }
    const [most, top] = [Math.max(1, ...bars.map(([, sent]) => sent)), this.middle + 9];
    const width = clamp(0.7 * (this.xOf(each) - this.xOf(0)), 1, 8);
    context.fillStyle = COLOR.sends;
    for (const [x, sent] of bars.filter(([, sent]) => sent)) {
      const height = Math.max(1.5, ((this.bottom - top) * sent) / most);
      context.fillRect(x - width / 2, this.bottom - height, width, height);
    }
    this.drawScale(context, number(most), top, this.bottom, COLOR.sends);
    byId("sends-name").textContent = `transmissions per ${each > 1 ? run.duration(each) : "round"}`;
  }

  /** Draw a growing share from 0 to 1 as a staircase, with a step for each round or each pixel. */
  drawLine(context, shareIn, color) {
    const { firstRound, lastRound } = this.run;
    const steps = clamp(lastRound - firstRound, 1, Math.ceil(this.right - this.left));
    let y = this.middle;
    context.beginPath();
    context.moveTo(this.left, y);
    for (let step = 0; step <= steps; step++) {
      const round = firstRound + Math.round(((lastRound - firstRound) * step) / steps);
      context.lineTo(this.xOf(round), y);
      context.lineTo(this.xOf(round), (y = this.middle - (this.middle - this.top) * shareIn(round)));
    }
    context.lineTo(this.right, y);
    paint(context, null, color, 2);
    context.lineTo(this.right, this.middle);
    paint(context, `${color}18`);
  }

  /** A vertical axis from 0 at the bottom to the label at the top. */
  drawScale(context, label, top, bottom, color) {
    [context.fillStyle, context.textAlign] = [COLOR.muted, "right"];
    context.fillText(label, this.left - 7, top + 5);
    context.fillRect(this.left, bottom, this.right - this.left, 1);
    context.fillStyle = color;
    context.fillRect(this.left - 1, top, 1, bottom - top);
    context.fillRect(this.left - 4, top, 4, 1);
  }

  drawTimeAxis(context) {
    const { firstRound, lastRound, roundSeconds } = this.run;
    const unit = roundSeconds ?? 1;
    const text = (value) => (roundSeconds ? `${TICKS.format(value)} s` : number(value));
    const room = context.measureText(text(lastRound * unit)).width + 45;
    const step = roundNumber((unit * (lastRound - firstRound) * room) / Math.max(room, this.right - this.left), unit);
    [context.fillStyle, context.textAlign] = [COLOR.muted, "center"];
    for (let tick = Math.ceil((firstRound * unit) / step); tick * step <= lastRound * unit; tick++) {
      const [x, label] = [this.xOf((tick * step) / unit), text(tick * step)];
      context.fillRect(x - 0.5, this.bottom, 1, 4);
      context.fillText(label, Math.min(x, this.right + 11 - context.measureText(label).width / 2), this.bottom + 15);
    }
  }
}
