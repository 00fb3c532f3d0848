import io
from dataclasses import replace

import pytest

import radiosim as rs
from radiosim.labels.roles import MESHCORE, MESHTASTIC
from radiosim.labels.roles_table import current_labels, read_table, write_table
from radiosim.topology.devices import Device

NET = rs.Topology.from_edges(["007", "Hügel Nord", "c"], [0, 1], [1, 2])
WANTED = [("ROUTER", 5), ("ROUTER_LATE", 3), ("CLIENT", 3)]


@pytest.fixture
def roles(tmp_path):
    def call(content, net=NET, known=MESHTASTIC):
        path = tmp_path / "roles.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [known.decode(label) for label in read_table(path, known, net).values()]

    return call


@pytest.mark.parametrize(
    "content",
    [
        "name,role,hop_limit\n007,ROUTER,5\nHügel Nord,ROUTER_LATE,3\nc,CLIENT,3\n",
        "Hop Limit; Role; Node\r\n5,0; router; 007 \r\n;Router-Late;Hügel Nord\r\n;;\r\n".encode("cp1252"),
        "sep=\t\nMy mesh\n\nName\tRole\tHop-limit\n007\tRouter\t5\nHu\u0308gel Nord\trouter late\n".encode(
            "utf-16"
        ),
        '# ours\n007 ROUTER 5\n"Hügel Nord"   RouterLate\n',
        "007,ROUTER,5.0\n# c,ROUTER\nHügel Nord,ROUTER_LATE\n007,ROUTER,5",
        "| name | role | hop_limit |\n|---|---|---|\n| 007 | ROUTER | 5 |\n| Hügel Nord | ROUTER_LATE | |\n",
        "# was,ROUTER\nid,name,role,hop_limit\n007,Tower,ROUTER,5E+00\nHügel Nord,,ROUTER_LATE,\n",
    ],
    ids=range(7),
)
def test_a_table_as_people_type_and_save_it(roles, content):
    assert roles(content) == WANTED


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name,role\nc,ROOTER", "line 2: unknown role 'ROOTER'.*CLIENT, CLIENT_MUTE, ROUTER, ROUTER_LATE"),
        ("c,ROOTER\n007,ROUTER", "line 1: unknown role"),
        ("name,role\nc,2", "unknown role '2'"),
        ("name,role\n7,ROUTER", "no node named '7'"),
        ("name,role,hop_limit\nc,ROUTER,8", "from 0 to 7"),
        ("name,role\nc,ROUTER,5", "more than the 2 cells"),
        ("name,role\nc,ROUTER\nc,CLIENT", "line 3: node 'c' is listed twice"),
        ("name,role,role\nc,ROUTER,CLIENT", "more than one column"),
        ("id,name,role\nc,007,ROUTER", "name different nodes"),
        ("c,ROUTER\nname,role\n007,ROUTER", "after the first rows"),
        ("from,to,snr\nc,007,3", "no table of roles"),
        ("", "no table of roles"),
    ],
)
def test_what_is_unclear_is_refused(roles, content, words):
    with pytest.raises(rs.InputError, match=words):
        roles(content)


def test_a_workbook(roles):
    book, saved = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for row in (["Name", "Role", "Hop limit"], ["007", "Router", 5.0], ["Hügel Nord", "router late"]):
        book.active.append(row)
    book.save(saved)
    assert roles(saved.getvalue()) == WANTED
    book.create_sheet("Links", 0).append(["from", "to", "snr"])
    book.save(saved := io.BytesIO())
    assert roles(saved.getvalue()) == WANTED
    book.create_sheet("Old roles").append(["name", "role"])
    book.save(saved := io.BytesIO())
    with pytest.raises(rs.InputError, match="exactly one must be a table of roles"):
        roles(saved.getvalue())


def test_other_real_roles_relay_as_clients_with_a_note(roles):
    with pytest.warns(rs.RadiosimWarning, match=r"REPEATER \(1 node\) as CLIENT, SENSOR"):
        assert {role for role, _ in roles("name,role\nc,repeater\n007,SENSOR")} == {"CLIENT"}


def test_a_column_that_is_not_used_is_named(roles):
    with pytest.warns(rs.RadiosimWarning, match="not used: hop_limt"):
        roles("name,role,hop_limt\nc,ROUTER,5")


def test_a_table_changes_the_roles_of_the_network_file(roles):
    net = replace(NET, devices=(Device(role="ROUTER", hop_limit=5), Device("Hill", "CLIENT_MUTE"), Device()))
    assert current_labels(MESHTASTIC, net) == ["10101", "01011", "00011"]
    assert roles("name,role\nHügel Nord,ROUTER_LATE", net) == WANTED
    assert roles("name,role\nHill,ROUTER_LATE", net) == WANTED


@pytest.mark.parametrize("known", [MESHTASTIC, MESHCORE])
def test_a_written_table_reads_back_whatever_the_names(tmp_path, known):
    names = ["=1+1", "-5", "#1", " x", "x", "a,b", 'q"', "1e3", "name", "t\tab", "x;=y", "---", "ROUTER"]
    net = rs.Topology.from_edges(names, [], [])
    labels = [known.label(known.names[i % len(known.names)], i % 8) for i in range(len(names))]
    write_table(
        tmp_path / "roles.csv", known, [(n, *known.decode(b)) for n, b in zip(names, labels, strict=True)]
    )
    assert "\n=" not in (tmp_path / "roles.csv").read_text()
    assert list(read_table(tmp_path / "roles.csv", known, net).values()) == labels
