"""Downloads, from a server of the test's own on the loopback interface."""

import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from daq.files import open_recording, write_recording
from daq.files.physionet import URL_VARIABLE
from daq.files.progress import Cancelled
from instruments.core import Beats, EcgLabError, UsageError
from tests.daq.files.samples import everything, two_leads


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.files.get(self.path, 404)
        if isinstance(body, int):
            self.send_error(body)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:100] if self.path == self.server.cut else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    write_recording(two_leads(), tmp_path / "7.hea", beats=Beats.at([0.4], 2.0))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {f"/db/1.0.0/{path.name}": path.read_bytes() for path in tmp_path.iterdir()}
        server.asked, server.cut = [], None
        monkeypatch.setenv(URL_VARIABLE, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def cached(home):
    return [path for path in home.rglob("*") if path.is_file()]


def test_a_record_is_downloaded_once(server):
    shares = []
    recording = open_recording("physionet:db/7", progress=shares.append)
    np.testing.assert_allclose(everything(recording), everything(two_leads()), atol=1e-12)
    assert recording.reference.time_s.tolist() == [0.4]
    assert shares == sorted(shares) and shares[-1] == 1
    assert open_recording("physionet:db/1.0.0/7.hea").length == 500
    assert len(server.asked) == 3


def test_segments_in_another_version_without_annotations(server):
    server.files = {path.replace("1.0.0", "2.1/sub"): body for path, body in server.files.items()}
    server.files["/db/2.1/sub/m.hea"] = b"m/2 2 250 1000\n7 500\n7 500\n"
    recording = open_recording("physionet:db/2.1/sub/m")
    assert (recording.length, recording.reference) == (1000, None)


def test_a_broken_download_is_not_kept(server, private_home):
    server.cut = "/db/1.0.0/7.dat"
    with pytest.raises(EcgLabError, match="broke off"):
        open_recording("physionet:db/7")
    assert cached(private_home) == []
    server.cut = None
    assert open_recording("physionet:db/7").length == 500


def test_a_cancelled_download_is_not_kept(private_home):
    def cancel(share):
        if share > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        open_recording("physionet:db/7", progress=cancel)
    assert cached(private_home) == []


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (404, "no file 7.hea"),
        (403, "login"),
        (503, "error 503"),
        (b"7 1 250 9\n../x.dat 16\n", "no file x.dat"),
    ],
)
def test_refusals_name_the_cause(server, answer, cause):
    server.files["/db/1.0.0/7.hea"] = answer
    with pytest.raises(EcgLabError, match=cause):
        open_recording("physionet:db/7")
    assert server.asked == ["/db/1.0.0/7.hea", *["/db/1.0.0/x.dat"] * isinstance(answer, bytes)]


def test_no_network(monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv(URL_VARIABLE, f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(EcgLabError, match="no network connection"):
            open_recording("physionet:db/7")


@pytest.mark.parametrize("name", ["", "db", "db/../7", "db\\7/1", "db/7?x"])
def test_a_malformed_name_asks_nothing_of_the_server(server, name):
    with pytest.raises(UsageError, match="physionet:mitdb/100"):
        open_recording(f"physionet:{name}")
    assert server.asked == []
