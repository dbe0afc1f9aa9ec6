"""What fake-gcs-server leaves out of Cloud Storage: logins and roles.

On ROLE_PORT, a request is passed on only if a role for FOLDER would allow it: the object's
name, or the prefix of a listing, must start with that folder. On EXPIRED_PORT no login is valid.

python -m tests.cloud.bucket_gateway
"""

import http.client
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

from tests.cloud.network import HUB, PORT

ROLE_PORT, EXPIRED_PORT = 4403, 4401
FOLDER = "team/"


def subject(path, body):
    """The object or the prefix that a request is about. Empty for the bucket as a whole."""
    url = urlsplit(path)
    if in_path := re.search("/b/[^/]+/o/(.+)", url.path):
        return unquote(in_path[1])
    if in_body := re.search(rb'"name": "(.*?)"', body):
        return in_body[1].decode()
    return parse_qs(url.query).get("prefix", [""])[0]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.path == "/token":
            self._refuse(400, "invalid_grant")
        elif self.server.server_port == EXPIRED_PORT:
            self._refuse(401, {"code": 401, "message": "Invalid Credentials"})
        elif not subject(self.path, body).startswith(FOLDER):
            self._refuse(403, {"code": 403, "message": "The caller has no such permission."})
        else:
            server = http.client.HTTPConnection(HUB, PORT)
            server.request(self.command, self.path, body, dict(self.headers))
            reply = server.getresponse()
            headers = [pair for pair in reply.getheaders() if pair[0] != "Transfer-Encoding"]
            self._send(reply.status, headers, reply.read())

    do_POST = do_PUT = do_DELETE = do_GET

    def _refuse(self, status, error):
        content = json.dumps({"error": error}).encode()
        self._send(status, [("Content-Type", "application/json")], content)

    def _send(self, status, headers, content):
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(content)


if __name__ == "__main__":
    expired, role = (
        ThreadingHTTPServer(("127.0.0.1", port), Handler) for port in (EXPIRED_PORT, ROLE_PORT)
    )
    threading.Thread(target=expired.serve_forever, daemon=True).start()
    role.serve_forever()
