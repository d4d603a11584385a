"""A refusal names the page's field on a page, and the key in the API."""

from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.support.world import full_service, person


@pytest.mark.parametrize(
    ("file", "key", "field"),
    [
        ("Time,kWh|2002-04-01 01:00,5", 'stamps = "ending"', 'with the field Stamps set to "ending"'),
        ("Date,HE,Usage|2002-04-01,1,5", 'unit = "Wh"', 'read it with the field Unit set to "Wh"'),
        ("Date,HE,A kWh,B kWh|2002-04-01,1,5,6", "with column", "with the field Column (under Correct a setting)"),
        ("Date,HE,kWh,Mult|2002-04-01,1,5,6", '"Mult" = "ignored"', 'the role Ignored above "Mult"'),
        ("Date,HE,kWh,Flag|2002-04-01,1,5,X|2002-04-01,2,5,A", "statuses = {", '"X = actual" in the field Statuses'),
    ],
)
def test_a_question_is_put_in_the_terms_of_where_it_is_read(api, browse, file, key, field):
    full_service()
    sent = {"file": SimpleUploadedFile("meter.csv", file.replace("|", "\n").encode()), "series": "alder-in"}
    client = api(person("analyst"))
    path = f"uploads/{client.upload('uploads/', sent).json()['id']}/"
    assert key in client.get(path).json()["faults"][0]
    page = unescape(browse("analyst").get(f"/{path}").text)
    assert field in page
    assert key not in page
