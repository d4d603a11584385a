"""Chunked and oversized bodies, under each real server."""

import json
import sys
from http.client import HTTPConnection

import pytest

from tests.support.servers import free_port

NINE_MEGABYTES = json.dumps({"name": "x" * 9 * 2**20}).encode()


@pytest.mark.parametrize("server", ["gunicorn", "serve"])
def test_a_body_is_read_or_refused_with_an_answer_that_arrives(install, server):
    installation, port = install().with_demo(), free_port()
    token = installation.token("analyst")
    if server == "serve":
        process = installation.start(*installation.program, "serve", "--port", port)
    else:
        process = installation.start(
            sys.executable, "-m", "gunicorn", "portal.wsgi", "--threads=4", f"-b127.0.0.1:{port}"
        )
    installation.printed(process, f"127.0.0.1:{port}")

    def send(method, path, body, token=token):
        """This client sends the whole body before it reads, and sends a list in chunks."""
        connection = HTTPConnection("127.0.0.1", port, timeout=60)
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        connection.request(method, f"/api/v1/{path}", body, headers)
        with connection.getresponse() as answer:
            said = json.load(answer)
        connection.close()
        return answer.status, said["errors"][0]["code"] if "errors" in said else said

    status, said = send("PUT", "biller/", [b'{"contact": ', b'"The billing desk"}'])
    if server == "serve":
        assert (status, said["contact"]) == (200, "The billing desk")
    else:
        assert (status, said) == (411, "length_required")
    assert send("PUT", "biller/", [])[0] == 200
    assert send("POST", "customers/", NINE_MEGABYTES) == (413, "too_large")
    assert send("POST", "customers/", NINE_MEGABYTES * 5) == (413, "too_large")
    assert send("POST", "customers/", [NINE_MEGABYTES])[0] == (413 if server == "serve" else 411)
    assert send("POST", "customers/", NINE_MEGABYTES, token="wrong") == (401, "authentication_failed")
    assert "Traceback" not in process.log.read_text()
