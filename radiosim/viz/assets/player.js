// The controls: playing, the keyboard, the pointer, and the round, node and message in the page's address.

const SPEEDS = [0.5, 1, 2, 5, 10, 30, 60, 300, 3000];

class Player {
  constructor(run) {
    this.run = run;
    const prefersDark = matchMedia("(prefers-color-scheme: dark)");
    useTheme(prefersDark.matches);
    prefersDark.addEventListener("change", () => this.takeTheme(prefersDark.matches));
    this.map = new NetworkMap(run);
    this.curve = new Curve(run);
    this.bars = new Bars(run, this.map, this.curve);
    this.panel = new Panel(run, this);
    this.playing = null;
    this.fillChoices();
    this.takeColouring();
    this.map.fit();
    this.followAddress();
    this.bindControls();
    this.bindMap();
    this.bindScrubber();
    this.bindBars();
    addEventListener("keydown", (event) => this.onKey(event));
    addEventListener("hashchange", () => this.followAddress());
    new ResizeObserver(() => {
      const { box, width, height } = this.map;
      if (box.clientWidth !== width || box.clientHeight !== height) this.map.fit();
      this.curve.redraw();
      this.bars.showRound();
    }).observe(this.map.box);
  }

  fillChoices() {
    const { run } = this;
    for (const name of run.fieldNames) byId("field").append(new Option(name, name));
    byId("field-choice").hidden = !run.fieldNames.length;
    byId("labels-choice").hidden = !run.result.label_bits;
    this.colourings = [...run.series.map((series) => ({ ...series, make: () => series })), ...labelColourings(run)];
    const groups = { finding: "Findings", label: "Label fields", field: "Noted fields" };
    for (const kind in groups) groups[kind] = Object.assign(element("optgroup"), { label: groups[kind] });
    this.colourings.forEach(({ kind, name }, i) => (groups[kind] ?? byId("colour")).append(new Option(name, i)));
    byId("colour").append(...Object.values(groups).filter((group) => group.children.length));
    byId("colour").value = this.colourings.findIndex(({ kind, name }) => `${kind} ${name}` === run.opening.colouring);
    byId("colour-choice").hidden = !this.colourings.length;
    byId("message-choice").hidden = !run.messages;
    byId("message").max = run.messages - 1;
    if (run.roots.length !== 1) byId("layout").options[1].text = `By distance from ${run.names[run.source]}`;
    if (run.metres) byId("layout").options[0].text = "Real positions";
    // The tree's links would pass for links that are still up.
    if (run.changes) byId("show-tree").checked = false;
    byId("speed").append(...SPEEDS.map((speed) => new Option(`${counted(speed, "round")}/s`, speed)));
    byId("round").max = run.lastRound;
  }

  takeColouring() {
    const { run } = this;
    const choice = this.colourings[byId("colour").value];
    run.colouring = choice && (choice.series ??= choice.make());
    byId("scale-choice").hidden = !(run.colouring?.numbers > 2) || run.colouring.kind === "held";
    byId("scale").checked = run.colouring?.hasRamp;
    run.seek(Math.max(0, run.round));
    showLegend(run);
  }

  takeTheme(dark) {
    useTheme(dark);
    this.redraw();
  }

  /** Draw everything afresh, after a change of theme or of the message that is followed. */
  redraw() {
    showLegend(this.run);
    this.map.redraw();
    this.curve.redraw();
    this.panel.showNode(this.map.chosen);
    this.show(this.run.round);
  }

  /** Follow one message of the traffic. Anything but a message's number shows the whole run. */
  follow(asked) {
    const { run } = this;
    const message = /^\d+$/.test(asked) && asked < run.messages ? Number(asked) : -1;
    this.pause();
    run.follow(message);
    byId("message").value = message < 0 ? "" : message;
    byId("whole").hidden = message < 0;
    byId("tree-choice").hidden = !run.terms.tree;
    byId("colour").options[0].text = `${run.terms.goal} or not`;
    if (run.messages && [-1, 0].includes(Number(byId("colour").value))) {
      // The messages received say nothing of one message, nor does being done of all the traffic.
      byId("colour").value = message < 0 ? 0 : -1;
      this.takeColouring();
    }
    // Aim to play it in under a minute. All the traffic at that pace would be a blur.
    const wanted = run.isWholeTraffic ? 5 : Math.max(1, run.busyRounds.length / 50);
    byId("speed").value = SPEEDS.find((speed) => speed >= wanted) ?? SPEEDS.at(-1);
    this.redraw();
    this.writeAddress();
  }

  show(round) {
    this.run.seek(clamp(Math.round(round) || 0, this.run.firstRound, this.run.lastRound));
    byId("round").value = this.run.round;
    for (const view of [this.map, this.curve, this.bars, this.panel]) view.showRound();
  }

  jumpTo(round) {
    this.pause();
    this.show(round);
    this.writeAddress();
  }

  /** The round that lies this many busy rounds ahead, or behind. */
  busyRound(by) {
    const { busyRounds, round, lastRound } = this.run;
    if (by > 0) return busyRounds[countUpTo(busyRounds, round) + by - 1] ?? lastRound;
    return busyRounds[countUpTo(busyRounds, round - 1) + by] ?? 0;
  }

  toggle() {
    if (this.playing !== null) return this.jumpTo(this.run.round);
    if (this.run.round === this.run.lastRound) this.show(0);
    byId("play").textContent = "Pause";
    let [before, owed] = [null, 1];
    const frame = (now) => {
      // A tab that was hidden resumes where it was.
      owed += (Math.min(now - (before ?? now), 250) / 1000) * byId("speed").value;
      before = now;
      const steps = Math.floor(owed);
      owed -= steps;
      if (steps) this.show(byId("skip").checked ? this.busyRound(steps) : this.run.round + steps);
      if (this.run.round < this.run.lastRound) this.playing = requestAnimationFrame(frame);
      else this.jumpTo(this.run.round);
    };
    this.playing = requestAnimationFrame(frame);
  }

  pause() {
    cancelAnimationFrame(this.playing);
    this.playing = null;
    byId("play").textContent = "Play";
  }

  choose(node) {
    this.map.chosen = node;
    byId("find").value = "";
    this.panel.showNode(node);
    if (node >= 0) this.map.reveal(node);
    this.map.drawTraffic();
    this.bars.showRound();
    this.writeAddress();
  }

  followAddress() {
    const asked = new URLSearchParams(location.hash.slice(1) || this.run.opening.address);
    this.follow(asked.get("message"));
    this.show(Number(asked.get("round")));
    this.choose(this.run.names.indexOf(asked.get("node")));
  }

  /** Browsers limit how often an address may change, so it is written after a pause. */
  writeAddress() {
    clearTimeout(this.addressTimer);
    this.addressTimer = setTimeout(() => {
      const address = new URLSearchParams({ round: this.run.round });
      if (this.map.chosen >= 0) address.set("node", this.run.names[this.map.chosen]);
      if (this.run.message >= 0) address.set("message", this.run.message);
      if (location.protocol !== "about:") history.replaceState(null, "", `#${address}`);
    }, 400);
  }

  bindControls() {
    const { run, map } = this;
    const clicks = {
      first: () => this.jumpTo(0),
      back: () => this.jumpTo(run.round - 1),
      play: () => this.toggle(),
      forward: () => this.jumpTo(run.round + 1),
      last: () => this.jumpTo(run.lastRound),
      "zoom-in": () => map.zoom(1.5),
      "zoom-out": () => map.zoom(1 / 1.5),
      "zoom-fit": () => map.fit(),
      save: () => savePicture(run, map),
      theme: () => this.takeTheme(document.documentElement.dataset.theme !== "dark"),
      options: () => byId("options").setAttribute("aria-expanded", document.body.classList.toggle("with-options")),
      whole: () => this.follow(-1),
      "next-message": () => this.follow(run.message < 0 ? Math.max(0, countUpTo(run.messageRounds, run.round) - 1) : run.message + 1),
    };
    for (const [id, action] of Object.entries(clicks)) byId(id).addEventListener("click", action);
    for (const id of ["field", "show-labels", "show-links", "show-traffic", "show-tree"]) byId(id).addEventListener("change", () => map.redraw());
    byId("colour").addEventListener("change", () => {
      this.takeColouring();
      this.show(run.round);
    });
    byId("scale").addEventListener("change", () => {
      run.colouring.hasRamp = byId("scale").checked;
      this.redraw();
    });
    byId("message").addEventListener("change", () => this.follow(byId("message").value));
    byId("layout").addEventListener("change", () => map.fit());
    byId("round").addEventListener("focus", () => this.pause());
    byId("round").addEventListener("change", () => this.jumpTo(Number(byId("round").value)));
    // After a click, Space should play, and not press the same control again.
    addEventListener("click", (event) => event.detail && event.target.closest("button, [type=checkbox]")?.blur());
    const find = byId("find");
    find.addEventListener("input", () => find.setCustomValidity(""));
    // Enter is handled here, because a sandboxed frame would refuse to submit a form.
    find.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      const node = run.names.includes(find.value) ? run.names.indexOf(find.value) : run.names.indexOf(find.value.trim());
      if (node < 0) {
        find.setCustomValidity("No node has this name.");
        find.reportValidity();
        return;
      }
      this.choose(node);
      find.blur();
    });
  }

  onKey(event) {
    const { run, map } = this;
    if (event.key === "Escape") event.target.blur?.();
    else if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches?.("input:not([type=checkbox])")) return;
    if (event.key === " " && event.target.matches?.("button, input, select")) return;
    const tenth = Math.ceil((run.lastRound - run.firstRound) / 10);
    const action = {
      " ": () => this.toggle(),
      ArrowRight: () => this.jumpTo(event.shiftKey ? this.busyRound(1) : run.round + 1),
      ArrowLeft: () => this.jumpTo(event.shiftKey ? this.busyRound(-1) : run.round - 1),
      PageDown: () => this.jumpTo(run.round + tenth),
      PageUp: () => this.jumpTo(run.round - tenth),
      Home: () => this.jumpTo(0),
      End: () => this.jumpTo(run.lastRound),
      "+": () => map.zoom(1.5),
      "=": () => map.zoom(1.5),
      "-": () => map.zoom(1 / 1.5),
      0: () => map.fit(),
      "/": () => byId("find").focus(),
      m: () => run.messages && byId("next-message").click(),
      Escape: () => this.choose(-1),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }

  bindMap() {
    const { map, run } = this;
    const [box, tip, pointers] = [map.box, byId("tip"), new Map()];
    let travelled = 0;
    box.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      box.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, pointIn(box, event));
      travelled = pointers.size > 1 ? Infinity : 0;
    });
    box.addEventListener("pointermove", (event) => {
      const [[x, y], was] = [pointIn(box, event), pointers.get(event.pointerId)];
      const node = was ? -1 : map.nodeAt(x, y);
      box.classList.toggle("over-node", node >= 0);
      tip.hidden = node < 0;
      if (node >= 0) {
        tip.textContent = [run.names[node], run.colouring?.describe(node), run.labels[node] && `label ${run.labelText(node)}`].filter(Boolean).join(" · ");
        Object.assign(tip.style, { left: `${Math.min(x + 12, map.width - tip.offsetWidth)}px`, top: `${Math.max(0, y - 28)}px` });
      }
      if (!was) return;
      const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
      const distance = (from, to) => Math.hypot(from[0] - to[0], from[1] - to[1]);
      if (other) map.zoom(distance([x, y], other) / (distance(was, other) || 1), ...other);
      else map.pan(x - was[0], y - was[1]);
      travelled += distance([x, y], was);
      pointers.set(event.pointerId, [x, y]);
    });
    box.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && travelled < 5) this.choose(map.nodeAt(...pointIn(box, event)));
    });
    box.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    box.addEventListener("pointerleave", () => (tip.hidden = true));
    const onWheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaMode ? 30 * event.deltaY : event.deltaY;
      map.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 400)), ...pointIn(box, event));
    };
    box.addEventListener("wheel", onWheel, { passive: false });
  }

  bindBars() {
    const { bars, run } = this;
    bars.box.addEventListener("pointermove", (event) => {
      const packet = bars.packetAt(...pointIn(bars.box, event));
      const sent = run.packets.events[packet];
      bars.box.classList.toggle("over-node", packet >= 0);
      bars.box.title = packet >= 0 ? `${run.names[run.nodes[sent]]} ${this.panel.words(sent)}` : "";
    });
    bars.box.addEventListener("click", (event) => {
      const packet = bars.packetAt(...pointIn(bars.box, event));
      if (packet === undefined) return;
      if (run.packets.message[packet] >= 0) this.follow(run.packets.message[packet]);
      this.choose(run.nodes[run.packets.events[packet]]);
      this.jumpTo(run.packets.last[packet]);
    });
    const onWheel = (event) => {
      event.preventDefault();
      bars.zoom(event.deltaY < 0 ? 1.3 : 1 / 1.3);
    };
    bars.box.addEventListener("wheel", onWheel, { passive: false });
  }

  bindScrubber() {
    const { box } = this.curve;
    const scrub = (event) => this.jumpTo(this.curve.roundAt(pointIn(box, event)[0]));
    box.addEventListener("pointerdown", (event) => {
      box.setPointerCapture(event.pointerId);
      scrub(event);
    });
    box.addEventListener("pointermove", (event) => box.hasPointerCapture(event.pointerId) && scrub(event));
  }
}

function pointIn(box, event) {
  const { left, top } = box.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

unpackRun(byId("run").textContent)
  .then((run) => {
    window.player = new Player(run);
    document.body.dataset.ready = "true";
  })
  .catch((error) => {
    byId("notice").hidden = false;
    byId("notice").textContent = `This page cannot play: it is damaged, or the browser is too old (${error.message}).`;
  });
