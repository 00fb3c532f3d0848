// The progress curve, which is also the scrubber.

class Curve {
  constructor(run) {
    this.run = run;
    this.box = byId("scrubber");
    this.box.setAttribute("aria-valuemax", run.lastRound);
    this.topLabel = run.held ? "100%" : number(run.size);
    byId("held-key").hidden = !run.held;
  }

  xOf(round) {
    return this.left + ((this.right - this.left) * round) / Math.max(1, this.run.lastRound);
  }

  roundAt(x) {
    return Math.round(((x - this.left) / (this.right - this.left)) * this.run.lastRound);
  }

  redraw() {
    const { run } = this;
    const [width, height] = [this.box.clientWidth, this.box.clientHeight];
    const context = cleared(byId("curve"), width, height);
    context.font = "11px system-ui, sans-serif";
    [this.left, this.right] = [context.measureText(this.topLabel).width + 14, width - 12];
    [this.top, this.bottom] = [run.periods.length > 1 ? 17 : 6, height - 17];
    this.drawPhases(context);
    this.drawTransmissions(context);
    this.drawLine(context, (round) => countUpTo(run.doneInOrder, round) / run.size, COLOR.done);
    if (run.held) this.drawLine(context, (round) => run.shareIn(round), COLOR.held);
    this.drawAxes(context);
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
      context.fillStyle = i % 2 ? "#f6f8fa" : "#e9edf1";
      context.fillRect(from, 0, width, this.bottom);
      let text = name.slice(0, 40);
      while (text.length > 1 && context.measureText(text).width > width - 6) text = `${text.slice(0, -2)}…`;
      context.fillStyle = COLOR.ink;
      if (text.length > 2 || text === name) context.fillText(text, from + 4, 12);
    });
  }

  drawTransmissions(context) {
    const { busyRounds, sentIn } = this.run;
    const most = sentIn.reduce((a, b) => Math.max(a, b), 1);
    const width = clamp(0.6 * (this.xOf(1) - this.xOf(0)), 1, 8);
    const tallest = new Map();
    busyRounds.forEach((round, i) => {
      const x = Math.round(this.xOf(round) - width / 2);
      if (sentIn[i]) tallest.set(x, Math.max(tallest.get(x) ?? 0, sentIn[i]));
    });
    context.fillStyle = COLOR.sends;
    for (const [x, sent] of tallest) {
      const height = Math.max(1.5, (0.6 * (this.bottom - this.top) * sent) / most);
      context.fillRect(x, this.bottom - height, width, height);
    }
  }

  /** Draw a growing share from 0 to 1 as a staircase, with a step for each round or each pixel. */
  drawLine(context, shareIn, color) {
    const { lastRound } = this.run;
    const steps = clamp(lastRound, 1, Math.ceil(this.right - this.left));
    let y = this.bottom;
    context.beginPath();
    context.moveTo(this.left, y);
    for (let step = 0; step <= steps; step++) {
      const round = Math.round((lastRound * step) / steps);
      context.lineTo(this.xOf(round), y);
      context.lineTo(this.xOf(round), (y = this.bottom - (this.bottom - this.top) * shareIn(round)));
    }
    context.lineTo(this.right, y);
    paint(context, null, color, 2);
    context.lineTo(this.right, this.bottom);
    paint(context, `${color}18`);
  }

  drawAxes(context) {
    const { lastRound } = this.run;
    [context.fillStyle, context.textAlign] = [COLOR.muted, "right"];
    context.fillRect(this.left, this.bottom, this.right - this.left, 1);
    context.fillText(this.topLabel, this.left - 8, this.top + 4);
    context.fillText("0", this.left - 8, this.bottom + 2);
    const room = context.measureText(number(lastRound)).width + 60;
    const rough = Math.max(1, (lastRound * room) / Math.max(room, this.right - this.left));
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * [1, 2, 5, 10].find((factor) => decade * factor >= rough);
    context.textAlign = "center";
    for (let round = 0; round <= lastRound; round += step) {
      context.fillRect(this.xOf(round) - 0.5, this.bottom, 1, 4);
      context.fillText(number(round), this.xOf(round), this.bottom + 15);
    }
  }
}
