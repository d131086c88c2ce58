"""It is one person's local tool."""

import html
import re
import socket
import subprocess
import sys
import threading

import pytest
from serving import Client, serving
from support import contents

from betaphi.store.lock import locked
from betaphi.workbench import adding
from betaphi.workspace import Workspace

# Synthetic.
SHEET = "specimen,load_case,depth_mm,t,ri,N,fy,P\nA,ETF,100,2,3,50,300,5\nB,ETF,120,2,3,50,300,6\n"
NEW = {"family": "web-crippling", "campaign": "mine", "source": "synthetic"}
SCRIPT = '<img src=x onerror="alert(1)">'
CHANGING = ["uploads", "audit", "calibrate/study", "study/alc-fastened/publish", "study/alc-fastened/run"]


@pytest.fixture
def client(lab):
    with serving(lab.workspace) as found:
        yield found


def test_serve_prints_its_address_first_listens_on_loopback_alone_and_stops_cleanly(tmp_path):
    command = [sys.executable, "-m", "betaphi", "-C", tmp_path, "serve", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[0-9a-f]{32}/", address)
            assert "Drop a file here" in Client(address).get("").text
        finally:
            process.terminate()
        assert "Traceback" not in process.stderr.read()
    assert not list(tmp_path.iterdir())


def test_the_socket_is_bound_to_loopback_and_a_busy_port_is_explained(lab):
    from betaphi.workbench.server import opened

    with opened(lab.workspace, 0) as (_, _, listener):
        host, port = listener.getsockname()
        assert (listener.family, host) == (socket.AF_INET, "127.0.0.1")
        result = lab.cli("serve", "--port", port, "--no-browser")
    assert result.code == 1 and f"--port {port}: it cannot be listened on" in result.err


@pytest.mark.parametrize("path", ["", "assets/bench.js", "studies", "audit/index.html", *CHANGING])
def test_every_request_needs_the_token(client, path):
    wrong = client.root[:-2] + ("0/" if client.root[-2] != "0" else "1/")
    for start in ("/", wrong, client.root[:-2] + "/", client.root[:-1] + "0/", "/%C3%A9/"):
        for method in ("GET", "POST"):
            reply = client.send(method, start + path)
            assert reply.status == 403 and client.root.strip("/") not in reply.text


def test_a_foreign_host_or_origin_is_refused(client):
    own = f"127.0.0.1:{client.port}"
    assert client.get("", Origin=f"http://{own}").status == 200
    assert client.get("", Host=f"localhost:{client.port}").status == 200
    for host in (
        "example.invalid",
        f"example.invalid:{client.port}",
        "127.0.0.1:1",
        f"{own}.example.invalid",
    ):
        assert client.get("", Host=host).status == 403
    for origin in ("null", "http://example.invalid", "http://127.0.0.1:1", f"https://{own}"):
        assert client.send("POST", "calibrate/choices", Origin=origin).status == 403


def test_nothing_changes_on_a_get(client, lab):
    page = client.upload("lab.csv", SHEET.encode())
    for path in ("", page, "calibrate", "studies", "study/alc-fastened", "campaign/griffith-alc-fastened"):
        assert client.get(path).status == 200
    assert client.get("audit/index.html").status == 200
    for path in (*CHANGING, "campaign/griffith-alc-fastened/answer", f"{page}/look"):
        assert client.get(f"{path}?name=x&campaign=x").status == 405
    assert not list(lab.root.iterdir())


def test_an_upload_keeps_to_the_limit_whether_or_not_it_states_its_size(client, monkeypatch):
    monkeypatch.setattr(adding, "MAX_BYTES", 100)
    path = "uploads?name=big.csv&family=web-crippling"
    assert client.send("POST", path, b"x" * 100).status == 200
    for body in (b"x" * 101, iter([b"x" * 60, b"x" * 60])):
        reply = client.send("POST", path, body)
        assert reply.status == 413 and "which is the limit" in reply.text


def test_no_request_names_a_path_outside_the_workspace(tmp_path):
    (root := tmp_path / "workspace").mkdir()
    (secret := tmp_path / "report.html").write_text("not for the page")
    (root / "build" / "alc-fastened").mkdir(parents=True)
    (root / "build" / "alc-fastened" / "report.html").symlink_to(secret)
    (root / "build" / "btb-columns").symlink_to(tmp_path)
    with serving(Workspace(root)) as client:
        for path in (
            "study/alc-fastened/report.html",
            "study/btb-columns/report.html",
            "study/..%2F../report.html",
            "study/../report.html",
            "release/../report.html",
            "assets/..%2F..%2Fpyproject.toml",
            f"audit/{secret.with_suffix('.js')}",
            "audit/../../../../../../etc/hostname",
            "audit/%00.js",
        ):
            assert client.get(path).status == 404, path
        page = client.upload(str(tmp_path / "escaped.csv"), SHEET.encode())
        assert "cannot name a campaign" in client.post(page, NEW | {"campaign": "../../out"}).text
        assert "Added 2 specimens" in client.post(page, NEW | {"join": secret, "coupons": secret}).text
        study = {"name": "../../../out", "rule": "web-crippling/aisi-s100-16"}
        assert "cannot name a study" in client.post("calibrate/study", study).text
    assert sorted(path.name for path in tmp_path.iterdir()) == ["report.html", "workspace"]
    assert set(contents(root / "datasets" / "mine")) == {"campaign.toml", "escaped.csv"}


def test_users_text_stays_text(client):
    cell = '"' + SCRIPT.replace('"', '""') + '"'
    sheet = f"{SHEET.splitlines()[0]},{cell}\n" + f"{cell},ETF,100,2,3,50,300,5,{cell}\n" * 2
    page = client.upload("lab.csv", sheet.encode())
    typed = NEW | dict.fromkeys(("title", "lab", "source"), SCRIPT)
    study = {"name": "s", "rule": "web-crippling/aisi-s100-16", "title": SCRIPT, "authors": SCRIPT}
    answer = {"action": "accept", "check": "duplicate-label", "reason": SCRIPT}
    replies = [
        client.post(f"{page}/preview", typed | {"compute": SCRIPT}),
        client.post(f"{page}/preview", typed),
        client.get(page),
        client.post(page, typed),
        client.get(""),
        client.get("campaign/mine"),
        client.post("campaign/mine/check"),
        client.post("campaign/mine/answer", answer),
        client.post("campaign/mine/check"),
        client.post("calibrate/choices", {"where": SCRIPT}),
        client.post("calibrate/audit", study | {"where": SCRIPT}),
        client.post("calibrate/study", study),
        client.get("studies"),
        client.get("study/s"),
        client.get("study/%3Cimg%20src=x%3E"),
    ]
    for reply in replies:
        assert "&lt;img src=x" in reply.text and "<img" not in reply.text
        assert "script-src 'self'" in reply.headers["Content-Security-Policy"]


def test_a_bad_cell_is_marked_and_a_mistake_loses_nothing(client, lab):
    page = client.upload("lab.csv", SHEET.replace("120,2,", "120,2mm?x,").encode())
    typed = NEW | {"set:fastened": "yes", "unit:P": "kip", "was:P": "load_kn", "title": "My title"}
    shown = html.unescape(client.post(f"{page}/preview", typed).text)
    assert re.search(r'<td class="marked"[^>]*>2mm\?x<small>', shown)
    assert 'lab.csv, row 3, column "t"' in shown and "upload-" not in shown
    assert '<option value="kip" selected>' in shown and '<option value="yes" selected>' in shown
    unread = client.post(f"{page}/preview", typed | {"header_row": "x"}).text
    assert "--header-row" in unread and 'name="unit:P" value="kip"' in unread
    assert "Nothing was written" in client.post(page, typed).text
    assert 'value="My title"' in client.get(page).text
    assert not (lab.root / "datasets").exists()


def test_it_holds_no_lock_while_idle_and_other_pages_answer_while_work_waits(client, lab):
    page = client.upload("lab.csv", SHEET.encode())
    assert "Added" in client.post(page, NEW).text
    taken, release = threading.Event(), threading.Event()

    def command():
        with locked(lab.root):
            taken.set()
            release.wait(60)

    threading.Thread(target=command, daemon=True).start()
    assert taken.wait(30)
    waiting = client.send("POST", "campaign/mine/check")
    assert "<progress" in waiting.text
    assert all(client.get(path).status == 200 for path in ("", "calibrate", "studies", "campaign/mine"))
    assert "2 specimens" in client.post(f"{page}/preview", NEW).text
    release.set()
    while again := waiting.headers["X-Ask-Again"]:
        waiting = client.get(again)
    assert "betaphi check mine" in waiting.text


def test_the_audit_notices_a_file_that_was_edited_by_hand(lab):
    lab.campaign("mine", [{"specimen": "A"}, {"specimen": "B", "load_kn": 4}])
    workspace = Workspace(lab.root)
    built = []

    def site(folder):
        built.append(folder)
        (folder / "index.html").write_text(f'<body><div class="bar"></div>build {len(built)}')

    workspace.site = site
    with serving(workspace) as client:
        for number in (1, 2):
            assert "data-load" in client.get("audit/index.html").text
            client.post("audit")
            client.post("audit")
            shown = client.get("audit/index.html").text
            assert f"build {number}" in shown and 'aria-label="Workbench"' in shown
            lab.edit("datasets/mine/campaign.toml", "Synthetic", "Synthetic, edited")
