"""One node on a scripted radio, whose every random wait is the longest possible."""

from radiosim.engine.payloads import Message


class Longest:
    def randrange(self, count):
        return count - 1

    def getrandbits(self, bits):
        return 2**bits - 1

    def randint(self, least, most):
        return most

    def choice(self, options):
        return options[-1]


class ScriptedRadio:
    """``heard`` maps the round after a packet's last to the packet and its SNR."""

    random = Longest()

    def __init__(self, heard, own, busy):
        self.round, self.snr_db, self.sent, self.outputs = 1, None, [], []
        self._heard, self._own, self._busy = heard, own, busy

    @property
    def busy(self):
        return self.round in self._busy

    def next_message(self):
        return self._own.pop(0)[1] if self._own and self._own[0][0] <= self.round else None

    def output(self, value):
        self.outputs.append(value)

    def transmit(self, payload, rounds=1):
        self.sent.append((self.round, payload))
        self.round += rounds

    def listen(self, until=None):
        assert until is None or until > self.round
        ends = [*self._heard, *(round for round, _ in self._own), until or 0]
        self.round = min((end for end in ends if end > self.round), default=None)
        payload, self.snr_db = self._heard.get(self.round, (None, self.snr_db))
        return payload


def play(program, label, heard=None, own=(), busy=()):
    """The radio after the node has fallen silent. ``own`` lists rounds, or (round, message) pairs."""
    own = [each if isinstance(each, tuple) else (each, Message("own")) for each in own]
    radio = ScriptedRadio(heard or {}, own, busy)
    steps = program(radio, label, None)
    value = next(steps)
    while radio.round is not None:
        value = steps.send(value)
    return radio
