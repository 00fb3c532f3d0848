// The words beside the map: what this round is for, its notes, and the chosen node's label and history.

const ABOUT_STEP = new Map([
  ["Broadcast", "The dominating set sends. The labels give each member a waiting neighbour that no other member reaches: its feedback node."],
  ["Feedback", "A newly informed node tells its dominator what its own label orders: to stay in the set, or to send again in this block."],
  ["Go", "Dominators that were told Go send again. They are fewer, so some nodes that just had a collision now hear a single sender."],
  ["Fast", "Dominators that were told Fast send along the fast edges of the tree, on a schedule that keeps those from colliding."],
  ["Rescue", "A node is due on a fast edge, but its parent has left the dominating set. A dominator next to it, told Rescue, sends instead."],
]);
const ABOUT_PHASE = new Map([
  ["size learning", "A token walks a small subtree depth first, and brings the root a number, one bit from each label on its way."],
  ["acknowledgement", "A Stop climbs from the last node informed to the source, which so learns how long the broadcast took."],
  ["gathering", "Each node sends once, in its own slot, all that it has collected. The messages flow up the tree to the sink."],
]);
const ABOUT_MODEL = "A listening node hears a message when exactly one of its neighbours sends. Two or more at once collide.";
const ABOUT_PACKETS = "A packet stays on the air for several rounds. Whether a listener hears it is settled in its last round.";
const HISTORY_SYMBOLS = { [TRANSMIT]: "sends", [RECEIVE]: "hears", [COLLISION]: "collides", [LOSS]: "loses", [CRASH]: "crashed", [NOTE]: "notes", [OUTPUT]: "outputs", [START]: "starts" };
const ABOUT_SILENCE = {
  positions: "Nobody sends, so the log has no positions for this round. They are drawn between those that it has.",
  links: "Nobody sends, so the log has no links for this round. These are the last that it has.",
};
const OUTAGES = { unstarted: "yet to wake", crashed: "crashed", back: "back from a crash" };
const ROWS_AT_ONCE = 100;

class Panel {
  constructor(run, player) {
    this.run = run;
    this.player = player;
    this.node = -1;
    this.rows = [];
    this.values = element("p", "values");
    this.describeRun();
  }

  describeRun() {
    const { result, seed, terms, outcome, earlyEnd, truncated, findings, kindsSeen, roots, changes, directed } = this.run;
    document.title = `${result.spec} · radiosim replay`;
    byId("title").textContent = result.spec;
    // Traffic is judged by its reach, and is not expected to be complete.
    const settled = result.complete || truncated || this.run.messages;
    const depth = roots.length === 1 ? `, eccentricity ${number(result.eccentricity)}` : "";
    byId("summary").textContent = [
      `task ${result.task}`,
      `${counted(result.nodes, "node")}, ${counted(result.edges, directed ? "two-way link" : "link")}${depth}${changes ? " in round 1" : ""}`,
      `${result.label_bits}-bit labels`,
      `channel ${result.channel}`,
      `seed ${seed}`,
      ...(settled ? [outcome] : []),
    ].join("  ·  ");
    const notice = `${settled ? "" : `Incomplete: ${outcome}.`} ${earlyEnd}`.trim();
    byId("notice").textContent = notice;
    byId("notice").hidden = !notice;
    byId("noted").hidden = !kindsSeen.has(NOTE);
    byId("found").hidden = !findings.length;
    for (const [name, value] of findings) byId("findings").append(element("dt", "", name), element("dd", "", value));
  }

  showRound() {
    const { run } = this;
    const { phase, steps, block, step } = run.momentOf(run.round);
    const { events, sending } = run.trafficIn(run.round);
    byId("round-title").textContent = `Round ${number(run.round)}`;
    const place = [`of ${number(run.result.last_round)}`, run.timeOf(run.round), phase, block && `block ${number(block)}`];
    byId("place").textContent = place.filter(Boolean).join(" · ");
    const chips = steps.slice(0, 30).map((name) => element("li", "", name));
    chips[step]?.setAttribute("aria-current", "step");
    byId("steps").replaceChildren(...chips);
    const model = run.packets?.longest > 1 ? ABOUT_PACKETS : run.result.channel.startsWith("collision") ? ABOUT_MODEL : "";
    const opening = "Before the first round. No node knows the network: each has only its label, and what it will hear. Press Play.";
    const aboutStep = steps[0] === "Broadcast" && steps[1] === "Feedback" ? ABOUT_STEP.get(steps[step]) : null;
    const silence = sending.size || run.round === 1 ? null : ABOUT_SILENCE[run.changes];
    byId("explanation").textContent = this.aboutMessage() ?? (run.round ? (silence ?? aboutStep ?? ABOUT_PHASE.get(phase) ?? model) : opening);
    const counts = [
      ["sending", sending.size],
      ["hearing", events[RECEIVE].length],
      ["collisions", events[COLLISION].length],
      ...(run.kindsSeen.has(LOSS) ? [["losses", events[LOSS].length]] : []),
      run.isWholeTraffic ? ["messages", countUpTo(run.messageRounds, run.round)] : [run.terms.goal, countUpTo(run.doneInOrder, run.round)],
    ].map(([name, value]) => [name, number(value)]);
    if (run.held && !run.messages) counts.push(["held", percent(run.shareIn(run.round))]);
    byId("counts").replaceChildren(
      ...counts.map(([name, value]) => element("div", "", element("dt", "", name), element("dd", "", value))),
    );
    this.showNotes(events[NOTE]);
    this.followRound();
  }

  aboutMessage() {
    const { run } = this;
    if (run.message < 0) return null;
    const [arose, reached] = [run.messageRounds[run.message], run.doneInOrder.length - 1];
    const last = reached ? `, the last after ${run.duration(run.doneInOrder.at(-1) - arose + 1)}` : "";
    return (
      `Message ${run.message} arises at ${run.names[run.roots[0]]} in round ${number(arose)}. ` +
      `In ${counted(run.carriers.size, "transmission")} it reaches ${number(reached)} of the ${number(run.size - 1)} other nodes${last}.`
    );
  }

  showNotes(notes) {
    const { run } = this;
    byId("notes-title").textContent = `${counted(notes.length, "note")} in this round`;
    byId("notes").replaceChildren();
    this.fill(byId("notes"), notes, (event) => {
      const node = run.nodes[event];
      return [this.button(() => this.player.choose(node), run.names[node]), ` ${run.texts[run.details[event]]}`];
    });
  }

  /** Update the parts of the chosen node's section that depend on the round. */
  followRound() {
    const { run } = this;
    const series = this.node < 0 ? [] : [...new Set([run.held, run.colouring])].filter(Boolean);
    const values = series.map((each) => each.describe(this.node));
    if (this.node >= 0) values.push(run.changes && `${counted(run.neighbors(this.node).length, "node")} in reach`, OUTAGES[run.outageOf(this.node)]);
    this.values.textContent = values.filter(Boolean).join(" · ");
    for (const [round, row] of this.rows) {
      row.className = round === run.round ? "current" : round > run.round ? "future" : "";
    }
  }

  showNode(node) {
    const { run } = this;
    [this.node, this.rows] = [node, []];
    byId("keys").hidden = node >= 0;
    byId("node").replaceChildren();
    if (node < 0) return;
    const [{ goal }, done] = [run.terms, run.doneRound[node]];
    const outcome = run.isWholeTraffic ? "" : done < 0 ? `never ${goal}` : `${goal} in round ${number(done)}${run.timeOf(done, ", at ")}`;
    const reach = run.changes ? "" : `${run.directed ? "hears " : ""}${counted(run.neighbors(node).length, "neighbour")}`;
    const facts = [this.place(node), reach, `${run.duration(run.awake[node])} awake`];
    const [history, entries] = [element("ol", "history"), this.historyOf(node)];
    byId("node").append(
      element("h2", "", `Node ${run.names[node]} `, element("small", "", outcome)),
      element("p", "", `${facts.filter(Boolean).join(", ")}.`),
      this.values,
      ...this.label(node),
      ...this.chain(node),
      element("h3", "", "History"),
      entries.length ? history : element("p", "", "It never sent, and no neighbour sent while it listened."),
    );
    this.fill(history, entries, ({ round, event }) => {
      const [symbol, words] = event < 0 ? ["done", `is ${goal}`] : [HISTORY_SYMBOLS[run.kinds[event]], this.words(event, round)];
      const row = this.button(() => this.player.jumpTo(round), element("b", "", number(round)), icon(symbol), element("span", "", words));
      this.rows.push([round, row]);
      return [row];
    });
    this.followRound();
  }

  place(node) {
    const { roots, terms, level, hasMessage, changes, directed } = this.run;
    if (roots.includes(node)) return `${roots.length > 1 ? "A" : "The"} ${terms.root}`;
    const links = `${directed ? " by two-way links" : ""}${changes ? " in round 1" : ""}`;
    if (this.run.messages) return "";
    if (roots.length === 1) return `${level[node] < 0 ? "No path" : counted(level[node], "hop")} from the ${terms.root}${links}`;
    return hasMessage[node] ? "Starts with a message" : "";
  }

  /** A node's events in order. The entry with event -1 marks the round from which it was done. */
  historyOf(node) {
    const { run } = this;
    const entries = [];
    for (let event = run.nodes.indexOf(node); event >= 0; event = run.nodes.indexOf(node, event + 1)) {
      const round = run.roundOf(event);
      if (run.kinds[event] in HISTORY_SYMBOLS && round >= run.firstRound && round <= run.lastRound) entries.push({ round, event });
    }
    if (run.doneRound[node] >= 0) entries.push({ round: run.doneRound[node], event: -1 });
    return entries.sort((a, b) => a.round - b.round);
  }

  label(node) {
    const label = this.run.labels[node];
    const fields = this.run.fieldsOf(node);
    const chips = fields.map(({ name, bits, value }) => {
      const chip = element("li", bits.includes("1") ? "set" : "", element("code", "", bits), bits.length > 1 ? `${name} = ${value}` : name);
      return Object.assign(chip, { title: this.run.meanings.get(name) ?? "" });
    });
    const sharing = new Map();
    for (const { name } of fields.filter(({ name }) => this.run.meanings.has(name))) {
      const sentence = this.run.meanings.get(name);
      sharing.set(sentence, [...(sharing.get(sentence) ?? []), name]);
    }
    const sentences = [...sharing].map(([sentence, names]) => element("p", "", element("b", "", names.join(", ")), ` ${sentence}`));
    const meanings = element("details", "meanings", element("summary", "", "What the fields mean"), ...sentences);
    meanings.open = this.meaningsOpen ?? sentences.length <= 6;
    meanings.addEventListener("toggle", () => (this.meaningsOpen = meanings.open));
    return [element("h3", "", `Label ${label || "(empty)"}`), element("ul", "fields", ...chips), ...(sentences.length ? [meanings] : [])];
  }

  chain(node) {
    const { run } = this;
    const chain = run.chainFrom(node);
    if (chain.length < 2) return [];
    if (!run.terms.gathers) chain.reverse();
    const shown = chain.length > 14 ? [...chain.slice(0, 6), -1, ...chain.slice(-6)] : chain;
    const links = shown.map((at) => (at < 0 ? `(${number(chain.length - 12)} more)` : this.button(() => this.player.choose(at), run.names[at])));
    const title = run.terms.gathers ? "Its messages went" : "The chain that reached it";
    return [element("h3", "", title), element("p", "chain", ...links.flatMap((link) => [" → ", link]).slice(1))];
  }

  /** Add a row for each of the first items, and a button for more. */
  fill(list, items, partsOf, first = 0) {
    list.append(...items.slice(first, first + ROWS_AT_ONCE).map((item) => element("li", "", ...partsOf(item))));
    const left = items.length - first - ROWS_AT_ONCE;
    if (left <= 0) return;
    const more = this.button(() => {
      list.lastChild.remove();
      this.fill(list, items, partsOf, first + ROWS_AT_ONCE);
      this.followRound();
    }, `Show more (${number(left)} left)`);
    list.append(element("li", "", more));
  }

  words(event, round) {
    const { run } = this;
    const [text, sender] = [run.texts[run.details[event]], run.names[run.senders[event]]];
    switch (run.kinds[event]) {
      case TRANSMIT:
        return `sends ${text}${run.packets?.longest > 1 ? ` for ${run.duration(run.packets.rounds(run.packets.ofEvent(event)))}` : ""}`;
      case RECEIVE:
        return `hears ${text.length <= 24 || text.startsWith("Feedback") ? text : text.split("(")[0]} from ${sender}`;
      case LOSS:
        return `loses the message from ${sender} (${text})`;
      case CRASH:
        return text ? `is crashed ${text}` : "crashes";
      case START:
        return "starts afresh";
      case NOTE:
        return `notes ${text}`;
      case OUTPUT:
        return `outputs ${text}`;
    }
    const names = run.collidersAt(run.nodes[event], round, run.trafficIn(round).sending).senders.map((other) => run.names[other]);
    if (names.length < 2) names.push("interference from afar");
    return `collision between ${names.slice(0, 8).join(", ")}${names.length > 8 ? ` and ${number(names.length - 8)} more` : ""}`;
  }

  button(action, ...children) {
    const button = element("button", "", ...children);
    button.addEventListener("click", action);
    return button;
  }
}
