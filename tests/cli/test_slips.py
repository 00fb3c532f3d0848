"""A newcomer's slips get a message that names their cause."""

import shlex
from pathlib import Path

import pytest

import radiosim as rs

FILES = {
    "mine.py": """
import radiosim as rs

def labeler(net, source, seed):
    return {node: "1" for node in range(net.nodes)}

def program(radio, label, message):
    message = message or (yield radio.listen())
    yield radio.transmit(message)

def deaf(air):
    return None

class Lossy:
    def __init__(self, share=0.5):
        self.share = share

    def lose(self, air, heard):
        return air.random.random(len(heard.senders)) < self.share

scheme = rs.Protocol("silent", program, labeler)
""",
    "shuffled.txt": "0 3\n3 1\n1 2\n",
    "rssi.csv": "from,to,snr\na,b,-110\nb,a,-112\n",
    "both.csv": "from,to,rssi,snr\na,b,-105,3\nb,a,-104,4\nc,b,-118,-9\n",
    "found.json": '{"graph": {"source": "1", "seed": 0}, "nodes": [{"id": "0"}, {"id": "1"}], '
    '"links": [{"source": "0", "target": "1"}]}',
}
FEW = "--traffic poisson:every=100,messages=5"


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("run path:n=3 mine.py:scheme", 2, "is a topology, but stands where the protocol belongs"),
        ("compare mine.py:scheme relay shuffled.txt", 2, "is a topology, but stands where"),
        ("run mine.py:silent path:n=3", 2, "labeler, program, scheme"),
        ("run mine.py:labeler path:n=3", 2, "it is a labeler"),
        ("run mine.py:deaf path:n=3", 2, "Give it with --channel"),
        ("run mine.py:program path:n=3", 1, "with its labeler and task, is scheme"),
        ("run mine.py:scheme path:n=3", 1, "must call radio.output"),
        ("check-protocol mine.py:scheme --workers 1", 1, "must call radio.output"),
        ("run mine.py:scheme shuffled.txt", 1, "keys are read as node names"),
        ("list mine.py:Lossy", 0, "share      0.5"),
        ("run flood path:n=3 --channel mine.py:Lossy,share=1", 2, "as in mine.py:Lossy:share=1"),
        ("run flood path:n=3 --channel sinr+lossy:p=0.1", 2, "'sinr + lossy:p=0.1'"),
        ("run flood path:n=3 --channel lossy:p=10%", 2, "Write 10% as 0.1"),
        ("run flood path:n=3 --traffic poisson:every=2s", 2, "without a unit"),
        ("run flood path:n=3 --seed 1 --seed=2", 0, "only the last --seed counts"),
        ("run flood found.json", 0, "takes only from --source 1"),
        (f"run csma-flood path:n=3 --source 1 {FEW}", 0, "whatever --source says"),
        (f"run csma-flood path:n=3 --channel crash:nodes=2 {FEW}", 0, "Reach counts their messages"),
        (f"run csma-flood path:n=3 --max-rounds 1 {FEW}", 0, "no message arose"),
        ("compare path:n=3 csma-flood flood", 0, "Only some of these ran with traffic"),
        (f"run meshtastic rssi.csv {FEW}", 0, "signal strengths (RSSI), not SNRs"),
        (f"run meshtastic both.csv {FEW}", 0, "leaves out 1 pair with an SNR one way only"),
        ("plan meshtastic both.csv --preset SHORT_FAST", 2, "meshtastic:preset="),
        ("check-protocol domination --up-to 3 --seconds 0 --round-bound '2n − 3'", 0, "rounds 2n − 3"),
    ],
)
def test_the_cause_is_named(cli, command, status, words):
    for name, text in FILES.items():
        Path(name).write_text(text)
    outcome = cli(*shlex.split(command))
    assert outcome.status == status
    assert words in outcome.out + outcome.err


def test_right_uses_get_no_such_message(cli):
    Path("both.csv").write_text(FILES["both.csv"])
    assert cli("run", "flood", "path:n=3", "--channel", "lossy:p=0", "--channel", "collision").err == ""
    by_snr = cli("run", "meshtastic", "both.csv", "--columns", "from=1,to=2,snr=4", *FEW.split())
    assert ("Warning" in by_snr.err, "2 edges" in by_snr.out) == (False, True)
    assert (
        "Never done"
        not in cli("run", "csma-flood", "path:n=3", "--channel", "crash:nodes=1", *FEW.split()).out
    )


def test_a_program_may_call_its_radio_anything():
    def program(air, label, message):
        air.output(message or (yield air.listen()))

    assert rs.run(program, "path:n=1").complete


def test_a_log_is_not_a_network(cli):
    cli("run", "flood", "path:n=3", "--log", "run.jsonl")
    assert "radiosim replay reads it" in cli("info", "run.jsonl").err


def test_an_option_of_another_function():
    with pytest.raises(TypeError, match=r"no option 'radius'.*go to load"):
        rs.run("flood", "path:n=3", radius=3)
