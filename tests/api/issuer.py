"""An OpenID Connect issuer on loopback."""

import json
import threading
import time
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer

import jwt
from cryptography.hazmat.primitives.asymmetric import ec, rsa

AUDIENCE = "hullmark"


@cache
def private_key(name):
    if name == "curve":
        return ec.generate_private_key(ec.SECP256R1())
    return rsa.generate_private_key(65537, 1024 if name == "weak" else 2048)


def public_jwk(name):
    kind = jwt.algorithms.ECAlgorithm if name == "curve" else jwt.algorithms.RSAAlgorithm
    use = "enc" if name == "sealing" else "sig"
    return {**kind.to_jwk(private_key(name).public_key(), as_dict=True), "kid": name, "use": use}


class Issuer(HTTPServer):
    """Publishes the keys named in `published`. `answers` replaces a path's status and body."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/realm"
        self.published, self.answers, self.asked = ["first"], {}, []
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def token(self, key="first", algorithm="RS256", kid=None, **changes):
        """A claim given as None is left out."""
        usual = {"iss": self.url, "aud": AUDIENCE, "exp": time.time() + 600, "sub": "u-1"}
        claims = {"workspace": "finance", **usual, **changes}
        secret = {"none": None, "HS256": "s" * 32}.get(algorithm, private_key(key))
        given = {name: value for name, value in claims.items() if value is not None}
        return jwt.encode(given, secret, algorithm, {"kid": kid or key})

    def answer(self, path):
        self.asked.append(path)
        usual = {
            "openid-configuration": {"issuer": self.url, "jwks_uri": f"{self.url}/keys"},
            "keys": {"keys": ["no key", {"kty": "new"}, *map(public_jwk, self.published)]},
        }
        return self.answers.get(path, (200, usual.get(path)))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, body = self.server.answer(self.path.rpartition("/")[2])
        self.send_response(status)
        self.send_header("Location", f"{self.server.url}/moved")
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def log_message(self, *_):
        pass
