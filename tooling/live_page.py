"""Serves one HTML report to this machine alone, with a script that reloads it when it changes."""

import re
import secrets
from html import escape
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from threading import Thread
from typing import NamedTuple, Self

_LOOPBACK = "127.0.0.1"
_BLANK_PAGE = '<!DOCTYPE html><meta charset="utf-8"><title>blendc</title><body></body>'
_OWN_POLICY = re.compile(r'<meta http-equiv="Content-Security-Policy"[^>]*>')
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; connect-src 'self'; script-src 'nonce-{}'"
_ADDITION = """<body>
<pre id="watch-notice" role="alert" {hidden} style="position: sticky; top: 0; z-index: 1; margin: 0;
 padding: 1em; max-height: 40vh; overflow: auto; white-space: pre-wrap; background: #fff3cd;
 color: #000">{notice}</pre>
<script nonce="{version}">
setInterval(async () => {{
  try {{
    const answer = await fetch(location.pathname, {{ method: "HEAD" }});
    if (answer.headers.get("ETag") !== '"{version}"') location.reload();
  }} catch {{
    const notice = document.getElementById("watch-notice");
    notice.textContent = "blendc has stopped watching, so this page no longer follows the files.";
    notice.hidden = false;
  }}
}}, 500);
</script>"""


class _Shown(NamedTuple):
    version: str
    """It is new for each change and cannot be guessed, so it serves as the script's nonce too."""
    html: bytes


class LivePage(ThreadingTCPServer):
    """The address has a random path, so that other users of the machine cannot guess it."""

    daemon_threads = True

    def __init__(self) -> None:
        super().__init__((_LOOPBACK, 0), _Handler)
        self.host = f"{_LOOPBACK}:{self.server_address[1]}"
        self.path = f"/{secrets.token_urlsafe(12)}"
        self.show(_BLANK_PAGE)

    def __enter__(self) -> Self:
        Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    @property
    def url(self) -> str:
        return f"http://{self.host}{self.path}"

    def show(self, page: str) -> None:
        self._page = _OWN_POLICY.sub("", page, count=1)
        self.warn("")

    def warn(self, notice: str) -> None:
        """Puts the text above the page, until the next page is shown."""
        version = secrets.token_hex(12)
        hidden = "" if notice else "hidden"
        addition = _ADDITION.format(version=version, hidden=hidden, notice=escape(notice))
        page = self._page.replace("<body>", addition, 1)
        self.shown = _Shown(version, page.encode("utf-8", errors="replace"))

    def handle_error(self, *_: object) -> None:
        """A tab that is closed in the middle of an answer is nothing to report."""


class _Handler(BaseHTTPRequestHandler):
    server: LivePage

    def do_HEAD(self) -> None:
        self._answer()

    def do_GET(self) -> None:
        self.wfile.write(self._answer())

    def log_message(self, *_: object) -> None:
        """The terminal is for the plans."""

    def _answer(self) -> bytes:
        """Sends the headers, and gives the body."""
        if (self.headers["Host"], self.path) != (self.server.host, self.server.path):
            self.send_error(HTTPStatus.NOT_FOUND)
            return b""
        version, html = self.server.shown
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Content-Length", str(len(html)))
        self.send_header("Content-Security-Policy", _POLICY.format(version))
        self.send_header("Cache-Control", "no-store")
        self.send_header("ETag", f'"{version}"')
        self.end_headers()
        return html
