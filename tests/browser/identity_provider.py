"""A small OpenID Connect provider on loopback. It signs in whoever `person` names, with no password."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey


class IdentityProvider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.key = RSAKey.generate_key(2048, {"kid": "only"})
        self.person = None
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *details):
        self.shutdown()
        super().__exit__(*details)

    def secrets(self, dashboard_url):
        return {
            "redirect_uri": f"{dashboard_url}/oauth2callback",
            "cookie_secret": "0123456789abcdef" * 4,
            "client_id": "riskcov",
            "client_secret": "for tests",
            "server_metadata_url": f"{self.url}/metadata",
        }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url, request = self.server.url, urlsplit(self.path)
        if request.path == "/authorize":
            query = dict(parse_qsl(request.query))
            answer = urlencode(
                {"code": query["nonce"], "state": query["state"]}
            )  # the code carries the nonce
            self.send_response(302)
            self.send_header("Location", f"{query['redirect_uri']}?{answer}")
            self.end_headers()
        elif request.path == "/keys":
            self._reply({"keys": [self.server.key.as_dict(private=False)]})
        else:
            endpoints = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "keys"}
            self._reply({"issuer": url, **{name: f"{url}/{path}" for name, path in endpoints.items()}})

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        person, now = self.server.person, int(time.time())
        claims = {
            "iss": self.server.url,
            "sub": person,
            "name": person,
            "aud": "riskcov",
            "nonce": form["code"],
        }
        token = jwt.encode(
            {"alg": "RS256", "kid": "only"}, claims | {"iat": now, "exp": now + 600}, self.server.key
        )
        self._reply({"access_token": "unused", "token_type": "Bearer", "id_token": token})

    def _reply(self, document):
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def log_message(self, *_):
        """Keep the test's output clean."""
