"""A webhook receiver on loopback."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import get_args

from standardwebhooks import Webhook

from hullmark.limits import Limits
from hullmark.store import webhooks


def answer(status, **headers):
    def respond(handler):
        handler.send_response(status)
        for name, value in headers.items():
            handler.send_header(name, value)
        handler.end_headers()

    return respond


def hang(handler):
    handler.server.closing.wait(60)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        respond = self.server.script.pop(0) if self.server.script else answer(204)
        self.server.requests.append((self.path, dict(self.headers), body))
        with suppress(OSError):
            respond(self)

    def do_GET(self):
        self.do_POST()

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    """Gives the answers in `script` in turn, and then 204."""

    def __init__(self, *script):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.script, self.requests, self.closing = list(script), [], threading.Event()
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}/hook?team=1"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def verified(self, secret):
        """Each notice by its id, once the specification's own library has checked it."""
        notices = {}
        for _, headers, body in list(self.requests):
            assert Webhook(secret).verify(body, headers) == json.loads(body)
            notices[headers["webhook-id"]] = json.loads(body)
        return notices


def register(site, workspace, url, events=None):
    """Straight into the store, for a shared API lists no host. Returns its id and its secret."""
    with site.database() as database, database.write() as connection:
        events = events or list(get_args(webhooks.Event))
        made, secret = webhooks.add(connection, workspace, url, events, Limits())
    return made.id, secret
