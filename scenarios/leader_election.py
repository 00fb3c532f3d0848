"""A randomised leader election with its own judge: how many bits does a ticket need?

Each node draws a ticket, and spreads the highest that it knows of. Whoever never hears of a higher one
leads. Two nodes may draw the same, so the judge counts the leaders.
"""

import radiosim as rs


def elect(radio, label, message, bits: int = 8, p: float = 0.1, sends: int = 12):
    ticket = highest = radio.random.getrandbits(bits)
    radio.output(True)
    left = sends
    while True:
        if left and radio.random.random() < p:
            left -= 1
            yield radio.transmit(highest)
            continue
        heard = yield radio.listen(until=radio.round + 1 if left else None)
        if isinstance(heard, int) and heard > highest:
            if highest == ticket:
                radio.output(False)
            highest, left = heard, sends
            radio.log("beaten", highest=highest)


def one_leader(net, outputs):
    return sum(value is True for value in outputs.values()) == 1


election = rs.Protocol("elect", elect, task=one_leader)

if __name__ == "__main__":
    print(rs.run(election.with_parameters(bits=16), "grid:rows=5,cols=5", log="election.jsonl"))
    swept = rs.sweep(
        {
            "topologies": ["grid:rows=5,cols=5"],
            "protocols": [{"protocol": election, "bits": [2, 4, 6, 8, 10]}],
            "seeds": 20,
        }
    )
    swept.print_summary()
    swept.plot("election.png", x="protocol_bits", y="complete_share")
