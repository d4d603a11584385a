"""Servers that a test starts on loopback, for Tailrace to talk to."""

import json
import socketserver
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def serving(server):
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    server.port = server.server_address[1]
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()


class _Web(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.received.append((body, dict(self.headers)))
        answer = json.dumps(self.server.answers.get(self.path, {})).encode()
        self.send_response(self.server.status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(answer)))
        self.send_header("Location", "/moved")
        self.end_headers()
        self.wfile.write(answer)

    do_GET = do_POST

    def log_message(self, *arguments):
        pass


def web_server():
    """Keeps what it is sent in `received`, and gives `status` with the path's entry in `answers`."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Web)
    server.received, server.answers, server.status = [], {}, 200
    server.url = f"http://127.0.0.1:{server.server_port}"
    return serving(server)


class _Mail(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 tests\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                lines = []
                while (line := self.rfile.readline()) not in (b".\r\n", b""):
                    lines.append(line)
                self.server.received.append(b"".join(lines).decode())
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


def mail_server():
    server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Mail)
    server.received, server.daemon_threads = [], True
    server.url = f"smtp://127.0.0.1:{server.server_address[1]}"
    return serving(server)
