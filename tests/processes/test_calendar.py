"""The calendar, watched from another process."""

import re
import time

import requests

from tests.support.servers import free_port


def test_the_web_process_reports_when_another_last_ran_the_calendar(install):
    installation, port = install().migrated(), free_port()
    installation.run("invite", "a@bpa.example", "--role", "auditor")
    token = {"Authorization": f"Bearer {installation.token('a@bpa.example')}"}
    web = installation.start(installation.program[0], "-m", "gunicorn", "portal.wsgi", f"--bind=127.0.0.1:{port}")
    installation.printed(web, "Listening")

    def last_run():
        metrics = requests.get(f"http://127.0.0.1:{port}/metrics", headers=token).text
        return float(re.search(r"^tailrace_calendar_last_run_timestamp_seconds (\S+)", metrics, re.M)[1])

    assert last_run() == 0
    before = time.time()
    installation.run("calendar")
    assert before <= last_run() <= time.time()
