// Packets that take time, and the messages of a run with traffic.

/** Packet i is on the air in rounds `first[i]` to `last[i]`. They are in the order in which they begin. */
class Packets {
  constructor({ packetEvents, packetFirst, packetLast, carryPackets, carryMessages }) {
    Object.assign(this, { events: packetEvents, first: packetFirst, last: packetLast });
    this.longest = packetLast.reduce((most, last, i) => Math.max(most, last - packetFirst[i] + 1), 1);
    /** By packet: one of the messages that it carries, or -1. */
    this.message = new Int32Array(packetFirst.length).fill(-1);
    carryPackets.forEach((packet, i) => (this.message[packet] = carryMessages[i]));
  }

  /** The packets that are on the air in any of these rounds. */
  within(from, to) {
    const found = [];
    for (let i = countUpTo(this.first, from - this.longest); this.first[i] <= to; i++) {
      if (this.last[i] >= from) found.push(i);
    }
    return found;
  }

  ofEvent(event) {
    return countUpTo(this.events, event) - 1;
  }

  rounds(packet) {
    return this.last[packet] - this.first[packet] + 1;
  }
}

/** One message's spread, in the fields that a run has for a broadcast, and the packets that carry it. */
function journeyOf(run, message) {
  const { packets, size } = run;
  const [origin, arose] = [run.messageNodes[message], run.messageRounds[message]];
  const [doneRound, parent] = [new Float64Array(size).fill(-1), new Int32Array(size).fill(-1)];
  run.deliveryMessages.forEach((delivered, i) => {
    if (delivered !== message) return;
    doneRound[run.deliveryNodes[i]] = run.deliveryRounds[i];
    parent[run.deliveryNodes[i]] = run.deliverySenders[i];
  });
  doneRound[origin] = arose;
  const carriers = Array.from(run.carryPackets.filter((_, i) => run.carryMessages[i] === message));
  const sendRounds = Float64Array.from(carriers, (packet) => packets.first[packet]);
  const rounds = [...sendRounds, ...carriers.map((packet) => packets.last[packet]), ...doneRound.filter((round) => round >= 0)];
  const busyRounds = Float64Array.from(new Set(rounds)).sort();
  return {
    ...{ message, doneRound, parent, parentRound: doneRound, roots: [origin], carriers: new Set(carriers) },
    ...{ sendRounds, busyRounds, firstRound: Math.max(0, arose - 1), lastRound: Math.min(busyRounds.at(-1), run.result.last_round) },
    terms: { goal: "reached", root: "origin", tree: "informs" },
  };
}
