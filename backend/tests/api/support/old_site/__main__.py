"""A stand-in for a site that is to be moved in: WEKO3, DSpace or a plain OAI-PMH repository.

    python3 -B old_site '{"kind": "weko", "items": 12}'

It prints its address, on loopback, and serves until its input is closed. `POST /_stand_in` changes
the settings, which `holdings.py` lists, and answers with the requests that came since the last such call.

WEKO's items 1 to 4 have those ids, and item n after them has 2000000 + n. Unless `plain` is set:

    1  has a DOI and a Handle, and is in a journal's issue with cover pages
    2  has versions 1 and 3, with different files
    3  has an open file, and one each that is embargoed, for signed-in users and for nobody
    4  is private, and so a deleted header
    5  is in a closed index
    6  links to a file on another host
    7  is in an index that is not harvested
    8  is missing from the search
    9  is in an index that the tree folds away behind "more"

Elsewhere item n has the Handle 2115/{100 + n}, item 3 has a closed file, and item 4 is deleted.
"""

import json
import os
import re
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

from dspace import DSPACE_6, DSPACE_7
from holdings import S, settle
from plain import PLAIN
from replies import Answer, html
from weko import WEKO

LOG = []
SIGN_IN = '<!DOCTYPE html><html><body><form><input type="password" name="password"></form></body></html>'
EVERYWHERE = {"/": html("例示大学リポジトリ"), "/login/": lambda _: (SIGN_IN, "text/html")}


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    wbufsize = -1

    def log_message(self, *_):
        pass

    def is_among(self, setting):
        return any(re.search(pattern, unquote(self.path)) for pattern in S[setting])

    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.path == "/_stand_in":
            settle(json.loads(body or "{}"))
            log, LOG[:] = LOG[:], []
            return self.send(200, json.dumps(log), "application/json")
        try:
            reply = self.reply()
            self.send(200, *(reply if isinstance(reply, tuple) else (json.dumps(reply), "application/json")))
        except Answer as answer:
            if answer.status:
                self.send(answer.status, f"<!DOCTYPE html><title>{answer.status}</title>", "text/html", answer.headers)
            else:
                self.close_connection = True

    do_POST = do_GET

    def reply(self):
        address, authorization = urlsplit(self.path), self.headers.get("Authorization")
        self.route, self.query = unquote(address.path), dict(parse_qsl(address.query))
        self.admin = authorization == f"Bearer {S['token']}"
        LOG.append({"address": unquote(self.path), "token": bool(authorization), "agent": self.headers.get("User-Agent")})
        if S["fails_after"] is not None and len(LOG) > S["fails_after"]:
            raise Answer(S["fails_with"])
        if S["busy_every"] and len(LOG) % S["busy_every"] == 0:
            raise Answer(429, **{"Retry-After": "0"})
        if authorization and not self.admin and not S["bad_token_is_guest"]:
            raise Answer(401)
        for setting, answer in [("gone", 404), ("broken", 500)]:
            if self.is_among(setting):
                raise Answer(answer)
        if self.is_among("broken_for_guests") and not self.admin:
            raise Answer(500)
        if self.is_among("error_for"):
            return {"message": "Try later"}
        if self.is_among("sent_away"):
            raise Answer(302, Location=S["elsewhere"] + self.path)
        if self.is_among("sign_in_for"):
            return SIGN_IN, "text/html"
        routes = {"weko": WEKO, "dspace": DSPACE_7 if S["version"] > 6 else DSPACE_6, "oai": PLAIN}[S["kind"]]
        if routes is DSPACE_6 and self.route == "/":
            raise Answer(302, Location="/dspace/")
        asked = self.route if self.command == "GET" else f"POST {self.route}"
        for pattern, serve in (routes | EVERYWHERE).items():
            if match := re.fullmatch(pattern, asked):
                return serve(self, *match.groups())
        raise Answer(404)

    def send(self, status, body, media_type, headers=None):
        body = body if isinstance(body, bytes) else body.encode()
        self.send_response_only(status)
        for name, value in {"Content-Type": media_type, "Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.is_among("cut_short"):
            body, self.close_connection = body[: len(body) // 2], True
        self.wfile.write(body)


class Server(ThreadingHTTPServer):
    def handle_error(self, *context):
        if not isinstance(sys.exc_info()[1], ConnectionError):
            super().handle_error(*context)


if __name__ == "__main__":
    settle(json.loads(sys.argv[1]) if sys.argv[1:] else {})
    server = Server(("127.0.0.1", 0), Handler)
    S["url"] = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    print(S["url"], flush=True)
    sys.stdin.read()
    os._exit(0)
