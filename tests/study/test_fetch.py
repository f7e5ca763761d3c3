"""Downloads from a server of our own, on loopback."""

import hashlib
import ssl
import threading
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer, SimpleHTTPRequestHandler

import pytest
import trustme

FILES = {f"S00{person}/S00{person}R{run:02}.edf": bytes([person, run]) * 5000 for person in (1, 2) for run in (3, 4)}
SUMS = "".join(f"{hashlib.sha256(data).hexdigest()} {name}\n" for name, data in {**FILES, "../evil.edf": b""}.items())


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, start = self.server, int(self.headers.get("Range", "bytes=0-")[6:-1])
        body = SUMS.encode() if "SHA256" in self.path else server.files[self.path[1:]]
        server.asked.append((self.path[1:], start))
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body) - start))
        self.end_headers()
        self.wfile.write(body[start:][: None if "SHA256" in self.path else server.most])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked, server.most = dict(FILES), [], None
        server.flags = ["--url", f"http://127.0.0.1:{server.server_port}"]
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_it_fetches_the_imagined_runs_once(server, cli, tmp_path):
    assert "2 files downloaded" in cli("fetch", tmp_path, *server.flags)
    assert {path.name: path.read_bytes() for path in tmp_path.rglob("*.*")} == {
        name[5:]: data for name, data in FILES.items() if "R04" in name
    }
    (tmp_path / "S001/S001R04.edf").write_bytes(b"rotten")
    assert "1 files downloaded and 1 there" in cli("fetch", tmp_path, *server.flags)


def test_it_resumes_a_download_that_broke_off(server, cli, tmp_path):
    server.most = 3000
    assert "resumes" in cli.refuses("fetch", tmp_path, "--subjects", 1, *server.flags)
    assert not list(tmp_path.rglob("*.edf"))
    cli("fetch", tmp_path, "--subjects", 1, *server.flags)
    assert [start for name, start in server.asked if name.endswith(".edf")] == [0, 3000, 6000, 9000]
    assert (tmp_path / "S001/S001R04.edf").read_bytes() == FILES["S001/S001R04.edf"]


def test_a_wrong_checksum_or_subject_is_refused(server, cli, tmp_path):
    server.files["S001/S001R04.edf"] = b"tampered"
    assert "checksum" in cli.refuses("fetch", tmp_path, *server.flags) and not list(tmp_path.rglob("*.edf*"))
    assert "no subject 200" in cli.refuses("fetch", tmp_path, "--subjects", "1-2,200", *server.flags)


def test_an_untrusted_certificate_is_named_and_its_remedy_works(cli, tmp_path, monkeypatch):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    (tmp_path / "S001").mkdir()
    (tmp_path / "S001/S001R04.edf").write_bytes(b"signal")
    (tmp_path / "SHA256SUMS.txt").write_text(f"{hashlib.sha256(b'signal').hexdigest()} S001/S001R04.edf\n")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        command = ["fetch", tmp_path / "copy", "--url", f"https://127.0.0.1:{server.server_port}"]
        assert "SSL_CERT_FILE" in cli.refuses(*command)
        authority.cert_pem.write_to_path(tmp_path / "ours.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ours.pem"))
        cli(*command)
        server.shutdown()
    assert (tmp_path / "copy/S001/S001R04.edf").read_bytes() == b"signal"
