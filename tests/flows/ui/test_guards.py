"""Each guard, over plain HTTP, on a server of the test's own."""

import http.client
import signal
import socket
import sys
import uuid
from contextlib import closing

import psutil
import pytest

from flows.ui.child import ChildProcess
from flows.ui.screens import board
from flows.ui.uploads import safe_file_name
from geo.errors import TransientError
from geo.sheets import limits
from tests.command import roteiro, wait_for
from tests.flows.ui.served import serving
from tests.paths import SAMPLE

RUN = "20260101-000000-000000"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guards")
    run = folder / "outputs" / RUN
    run.mkdir(parents=True)
    for name in ("plan.json", "index.html"):
        (run / name).write_text("published")
    for file in (folder / "private.txt", folder / "outputs/private.txt", folder / "plan.json"):
        file.write_text("private")
    (run / "link.txt").symlink_to(folder / "private.txt")
    (folder / "outputs/20260102-000000-000000").symlink_to(folder)
    with serving(folder, SAMPLE) as server:
        yield server


def raw(served, path, method="GET", headers=None, body=None):
    """Send the path as it is written, which httpx would tidy."""
    with closing(http.client.HTTPConnection(served.origin.removeprefix("http://"))) as connection:
        connection.request(method, path, body, headers or {})
        return connection.getresponse().status


def test_it_listens_on_loopback_alone(served):
    sockets = psutil.Process(served.process.pid).net_connections()
    assert [one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN] == ["127.0.0.1"]


@pytest.mark.parametrize("path", ["", "api/state", "static/app.js", f"runs/{RUN}/index.html"])
def test_everything_needs_the_token(served, path):
    assert raw(served, f"/{served.token}/{path}") == 200
    for wrong in ("", f"/{served.token[:-1]}", f"/{served.token}x", "/%C3%A9"):
        assert raw(served, f"{wrong}/{path}") == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused(served, headers):
    for method in ("GET", "POST", "OPTIONS"):
        reply = served.http.request(method, "api/state", headers=headers)
        assert reply.status_code == 403
        assert "access-control-allow-origin" not in reply.headers


@pytest.mark.parametrize("route", board.router.routes, ids=lambda route: route.path)
def test_each_route_of_the_board_is_guarded(served, route):
    (method,) = route.methods
    path, json = f"/{served.token}{route.path}", {"Content-Type": "application/json"}
    assert raw(served, path, method, json, "{}") == 400
    assert raw(served, route.path, method) == 403
    for header in ({"Host": "other.example"}, {"Origin": "http://other.example"}):
        assert raw(served, path, method, header) == 403


def test_nothing_is_published_without_a_plan(served):
    assert served.post("publish").json()["error"]["text"] == "There is no plan yet."


def test_the_page_runs_only_its_own_scripts_and_sets_no_cookie(served):
    headers = served.http.get("").headers
    assert "default-src 'none'" in headers["content-security-policy"]
    assert "script-src 'self';" in headers["content-security-policy"]
    assert "set-cookie" not in headers


@pytest.mark.parametrize(
    "path",
    [
        *("docs", "openapi.json", "static/../app.py", "static/..%2Fapp.py", "runs/private.txt"),
        *(f"runs/{RUN}/../private.txt", f"runs/{RUN}/%2E%2E/%2E%2E/private.txt", f"runs/{RUN}/link.txt"),
        *("runs/20260102-000000-000000/private.txt", f"runs/{RUN}/%00", f"runs/{RUN}"),
    ],
)
def test_nothing_is_served_but_its_own_files_and_runs(served, path):
    assert raw(served, f"/{served.token}/{path}") == 404


def test_only_the_pages_settings_are_taken(served):
    for key in ("out", "streets", "clients"):
        assert served.post("settings", values={key: "elsewhere"}).status_code == 400
    assert served.post("open/earlier", id="..").status_code == 400
    assert served.post("settings", values={"max_stops": "0"}).json()["error"]["fields"] == ["max_stops"]
    assert served.edits()["settings"] == {}


def test_large_requests_are_refused(served):
    path = f"/{served.token}/api/uploads/{uuid.uuid4()}?name=a.csv"
    assert raw(served, path, "PUT", {"Content-Length": str(limits.FILE_BYTES + 1)}) == 400
    assert raw(served, f"/{served.token}/api/settings", "POST", {"Content-Length": "2000000"}) == 413
    # Without a length, it is stopped as it comes.
    chunks = (bytes(1_000_000) for _ in range(limits.FILE_BYTES // 1_000_000 + 1))
    reply = served.http.put(f"api/uploads/{uuid.uuid4()}", params={"name": "a.csv"}, content=chunks)
    assert "more than the limit" in reply.json()["error"]["text"]
    assert [file for file in (served.folder / "temporary").rglob("*") if file.is_file()] == []


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("../../a.csv", "a.csv"),
        ("C:\\x\\Região.xlsx", "Região.xlsx"),
        ("..", "sheet"),
        ("nul.csv", "_nul.csv"),
        ("a\0:b", "a__b"),
    ],
)
def test_file_names_are_made_harmless(name, kept):
    assert safe_file_name(name) == kept


def test_a_file_that_is_no_list_and_a_dead_reader_cost_nothing(served, tmp_path):
    (tmp_path / "letter.pdf").write_bytes(b"%PDF-1.7 and so on")
    assert (
        "letter.pdf: it is not a client list" in served.drop(tmp_path / "letter.pdf").json()["error"]["text"]
    )
    (reader,) = served.children()
    reader.kill()
    wait_for(lambda: reader.status() == psutil.STATUS_ZOMBIE, "the reader to die")
    served.change("settings", values={"weekday_numbers": "iso"})
    assert served.get("sheet")["clients"] == 127
    served.change("undo")


def test_a_child_that_dies_at_work_is_an_error_and_is_replaced():
    with closing(ChildProcess("os")) as child:
        with pytest.raises(TransientError, match="stopped halfway"):
            child.call(sys.exit)
        assert child.call(bool) is True


def test_a_busy_port_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        ended = roteiro("ui", "--no-open", "--port", busy.getsockname()[1], cwd=tmp_path)
    assert (ended.status, ended.stdout) == (2, "")
    assert "another program uses it" in ended.stderr


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 0), (signal.SIGKILL, -signal.SIGKILL)])
def test_its_children_end_with_it(tmp_path, stop, status):
    with serving(tmp_path, SAMPLE) as served:
        served.change("settings", values={"rebalance": True})
        served.change("plan")
        children = wait_for(lambda: len(found := served.children()) == 3 and found, "the planner")
        served.process.send_signal(stop)
        assert served.process.wait(20) == status
        wait_for(lambda: all(map(has_ended, children)), "the children to end", 20)
    assert not list(tmp_path.glob("roteiro-edits/*/boards/*/plan.json"))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
