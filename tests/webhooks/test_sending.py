import base64
import shutil
import socket
import ssl
import subprocess
import threading

import pytest
from standardwebhooks import WebhookVerificationError

from hullmark.errors import Refusal
from hullmark.jobs.webhooks import sending
from hullmark.jobs.webhooks.courier import MAX_ATTEMPTS, retry_delay
from hullmark.jobs.webhooks.sending import checked_url, send
from hullmark.store.webhooks import Message
from tests.webhooks.receiver import Receiver, answer, hang

SECRET = "whsec_" + base64.b64encode(b"k" * 32).decode()


def sent_to(receiver, hosts=None, seconds=30, url=None):
    message = Message("m1", url or receiver.url, SECRET, '{"type":"job.succeeded"}')
    return send(message, [receiver.host] if hosts is None else hosts, seconds)


def test_the_library_verifies_a_notice_with_its_secret_alone():
    with Receiver() as receiver:
        assert sent_to(receiver) == (204, None)
    assert receiver.verified(SECRET) == {"m1": {"type": "job.succeeded"}}
    assert receiver.requests[0][0] == "/hook?team=1"
    with pytest.raises(WebhookVerificationError):
        receiver.verified("whsec_" + base64.b64encode(b"x" * 32).decode())


def test_only_a_listed_host_and_port_is_called():
    with Receiver() as receiver, Receiver() as other:
        for hosts in ([], [other.host], ["localhost"]):
            status, error = sent_to(receiver, hosts)
            assert status is None
            assert "HULLMARK_WEBHOOK_HOSTS" in error
        assert receiver.requests == other.requests == []
        assert sent_to(receiver, ["127.0.0.1"]) == (204, None)


@pytest.mark.parametrize(
    "url",
    [
        "127.0.0.1/hook",
        "ftp://127.0.0.1/",
        "http://me:word@127.0.0.1/",
        "http://localhost\\@127.0.0.1/",
        "http://127.0.0.1/a b",
        "http://127.0.0.1/a\r\nX: y",
        "http://127.0.0.1/\n",
        "http://127.0.0.1/#part",
        "http://127.0.0.1/é",
        "http://127.0.0.1:99999/",
        "http://127.0.0.1:0/",
        "http://[::1/",
    ],
)
def test_an_address_that_is_not_plain_is_refused(url):
    with pytest.raises(Refusal, match="Give an http or https address"):
        checked_url(url, ["127.0.0.1", "localhost", "::1"])


def test_how_entries_match():
    for url, entry in (
        ("HTTPS://LocalHost/x", "localhost:443"),
        ("http://[::1]:81", "[::1]:81"),
        ("http://[::1]:81", "::1"),
    ):
        assert checked_url(url, [entry])
    for url in ("http://a.localhost/", "http://localhost:444/"):
        with pytest.raises(Refusal, match="not a host"):
            checked_url(url, ["localhost:80"])


def test_neither_a_redirect_nor_a_proxy_takes_a_notice_elsewhere(monkeypatch):
    with Receiver() as elsewhere, Receiver(answer(307, Location=elsewhere.url)) as receiver:
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.setenv(name, f"http://{elsewhere.host}")
        monkeypatch.setenv("no_proxy", "")
        status, error = sent_to(receiver, ["127.0.0.1"])
    assert (status, len(receiver.requests), elsewhere.requests) == (307, 1, [])
    assert "No redirect" in error


def trickle(handler):
    while not handler.server.closing.wait(0.02):
        handler.wfile.write(b"H")


def endless_body(handler):
    answer(200)(handler)
    while not handler.server.closing.is_set():
        handler.wfile.write(b"x" * 65536)


def endless_headers(handler):
    handler.wfile.write(b"HTTP/1.1 200 OK\r\n")
    while not handler.server.closing.is_set():
        handler.wfile.write(b"X-Private: words\r\n" * 100)


def test_a_receiver_cannot_hold_or_flood_the_sender():
    with Receiver(hang, trickle, endless_body, endless_headers) as receiver:
        for _ in range(2):
            assert sent_to(receiver, seconds=0.3) == (
                None,
                "There was no answer within 0.3 seconds.",
            )
        assert sent_to(receiver) == (200, None)
        assert sent_to(receiver) == (None, "The request failed: there was no answer in HTTP.")


def test_a_stalled_look_up_holds_a_try_for_its_time_limit_and_no_other_host(monkeypatch):
    real, stalled, mended = socket.getaddrinfo, [], threading.Event()

    def look_up(host, *rest, **options):
        if host != "localhost":
            return real(host, *rest, **options)
        stalled.append(host)
        mended.wait(60)
        return real("127.0.0.1", *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    with Receiver() as receiver:
        url = f"http://localhost:{receiver.server_port}/"
        for _ in range(3):
            assert "looked up within 0.1 seconds" in sent_to(receiver, ["localhost"], 0.1, url)[1]
        assert (stalled, sent_to(receiver)) == (["localhost"], (204, None))
        mended.set()
        assert sent_to(receiver, ["localhost"], url=url) == (204, None)
    assert len(receiver.requests) == 2


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_https_needs_a_trusted_certificate(tmp_path, monkeypatch):
    command = "openssl req -x509 -newkey ed25519 -nodes -keyout key -out cert -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command.split(), *names], cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    receiver = Receiver()
    receiver.socket = context.wrap_socket(receiver.socket, server_side=True)
    with receiver:
        url = f"https://{receiver.host}/"
        assert "CERTIFICATE_VERIFY_FAILED" in sent_to(receiver, url=url)[1]
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert"))
        sending._tls.cache_clear()
        assert sent_to(receiver, url=url) == (204, None)
    sending._tls.cache_clear()


def test_the_waits_grow_and_end_after_about_two_days():
    waits = [retry_delay(attempt, 5) for attempt in range(1, MAX_ATTEMPTS + 1)]
    assert waits.pop() is None
    assert waits == sorted(waits)
    assert 41 <= sum(waits) / 3600 <= 46
