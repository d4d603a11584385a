"""A mistake loses nothing, and never ends on a page with no way on."""

import random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Attachment
from tests.support.forms import submit
from tests.support.waivers import penalized
from tests.support.world import person

DISPUTE = {"line": "ffi_under", "amount": "1,5", "grounds": "The meter was wrong."}


@pytest.fixture
def asking(books, browse):
    url = f"/bills/{penalized().pk}/dispute/"
    return browse(person("manager", "alder")), url


def attached():
    return {each.name: each.file.read() for each in Attachment.objects.all()}


@pytest.mark.parametrize("size", [10, 3 * 2**20])
def test_attachments_outlast_two_errors(asking, size, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    (client, url), scan = asking, b"%PDF" + random.Random(1).randbytes(size)
    first = client.post(url, DISPUTE | {"files": SimpleUploadedFile("scan.pdf", scan)})
    second = submit(client, first, amount="9,999", files=SimpleUploadedFile("more.txt", b"more"))
    assert second.status_code == 400 and "scan.pdf" in second.text
    assert submit(client, second, amount="15").status_code == 302
    assert attached() == {"scan.pdf": scan, "more.txt": b"more"}
    assert len([each for each in tmp_path.rglob("*") if each.is_file()]) == 2


def test_a_refused_file_is_dropped_and_another_may_be_left_out(asking):
    client, url = asking
    files = [SimpleUploadedFile(name, b"text") for name in ("run.exe", "a.txt", "b.txt")]
    refused = client.post(url, DISPUTE | {"amount": "15", "files": files})
    assert submit(client, refused, leave_out="a.txt").status_code == 302
    assert attached() == {"b.txt": b"text"}


def test_a_picker_does_not_swallow_what_was_typed(asking, browse):
    page = browse(person("analyst")).post("/payments/", {"date": "the 5th"})
    assert 'type="text" value="the 5th"' in page.text


@pytest.mark.parametrize(
    ("url", "heading", "fault"),
    [
        ("/customers/alder/statement/?as_of=soon", "Statement", "must be a day"),
        ("/series/?first=2026-05&last=2020-01", "Meter", "must be the first month"),
        ("/series/alder-in/2026-03/?version=x&export", "alder-in", "valid integer"),
        ("/contracts/alder-full-service/conservation/?period=1950-01", "discount", "1950"),
        ("/schedules/PF-next/impact/?first=May", "PF-next", "is not a month"),
    ],
)
def test_a_bad_query_is_shown_on_the_page_itself(region, browse, url, heading, fault):
    page = browse("analyst").get(url)
    assert page.status_code == 400 and fault in page.text
    assert "refused.html" not in [each.name for each in page.templates] and heading in page.text


def test_a_download_that_is_refused_leads_back_to_its_form(region, browse):
    client = browse("analyst")
    page = client.get("/journal/?first=soon", headers={"Referer": "http://localhost/receivables/"}, follow=True)
    assert page.redirect_chain == [("/receivables/", 302)] and "must be a day" in page.text
    typed = client.get("/customers/alder/statement/pdf/?as_of=soon")
    assert typed.status_code == 400 and 'href="/customers/alder/statement/">Go on' in typed.text
