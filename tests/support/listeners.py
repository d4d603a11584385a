"""Servers that a test starts on loopback, for Tailrace to talk to."""

import json
import socketserver
import threading
from contextlib import contextmanager, suppress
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
            if refusal := next((said for to, said in self.server.refusals.items() if to.encode() in line), None):
                self.wfile.write(f"{refusal}\r\n".encode())
                continue
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                lines = []
                while (line := self.rfile.readline()) not in (b".\r\n", b""):
                    lines.append(line)
                self.server.received.append(b"".join(lines).decode())
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


def mail_server(tls=None):
    """Keeps what it is sent in `received`, and answers an address in `refusals` with that entry."""
    server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Mail)
    server.received, server.refusals, server.daemon_threads = [], {}, True
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    server.url = f"smtp://127.0.0.1:{server.server_address[1]}"
    return serving(server)


class _Slow(socketserver.BaseRequestHandler):
    def handle(self):
        self.server.calls += 1
        with suppress(OSError):
            self.request.sendall(self.server.opening)
            while not self.server.ended.wait(0.1):
                self.request.sendall(self.server.drip)


@contextmanager
def slow_server(opening=b"", drip=b""):
    """Takes each call, says its `opening`, and then sends `drip` again and again for as long as the caller waits."""
    server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Slow)
    server.calls, server.opening, server.drip, server.ended, server.daemon_threads = (
        0,
        opening,
        drip,
        threading.Event(),
        True,
    )
    with serving(server):
        yield server
        server.ended.set()
