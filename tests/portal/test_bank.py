import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.html import strip_tags

from billing.models import Bill, Entry, PayerAlias
from billing.queries.bank import unapplied
from tests.portal.test_trying import submit
from tests.support.bank import CAMT, take
from tests.support.world import block, issue, person


@pytest.fixture(autouse=True)
def billed(books):
    block()
    issue()


def file(text):
    return {"file": SimpleUploadedFile("bank.xml", text.encode())}


def test_a_file_goes_from_its_preview_to_an_assigned_credit(browse):
    desk = browse(person("analyst"))
    asked = desk.post("/payments/upload/", file(CAMT.replace("Bill 1", "").replace("Alder PUD", "Alder Power")))
    assert "Left for staff: 2, for $9,855.34." in asked.text and not unapplied()
    assert "Unapplied cash: $9,855.34" in strip_tags(desk.get(submit(desk, asked).url).text)
    page = f"/bank-credits/{unapplied()[0].pk}/"
    assert page in desk.get("/").text and "bill 1 has this amount unpaid" in desk.get(page).text
    form = desk.get(f"{page}assign/?customer=alder")
    assert "Bill 1, April 2002" in form.text
    asked = submit(desk, form, bills=Bill.objects.get().pk, remember="true")
    assert submit(desk, asked).url == page and "Payment FW020620A" in desk.get(page).text
    assert "alder power" in desk.get("/payer-aliases/").text
    desk.post(f"/payer-aliases/{PayerAlias.objects.get().pk}/forget/")
    assert not PayerAlias.objects.exists()


def test_the_api_tells_what_became_of_each_line(api):
    client = api(person("analyst"), ["payments", "read"])
    answer = client.upload("payments/upload/", file(CAMT)).json()
    assert [each["outcome"] for each in answer["lines"]] == ["recorded", "left for staff", "passed over"]
    assert [each["amount"] for each in answer["payments"]] == ["-9605.34"]
    (waiting,) = client.get("bank-credits/?state=waiting").json()["results"]
    assert client.get(f"bank-credits/{waiting['id']}/").json()["likely"] == []
    part = client.post(f"bank-credits/{waiting['id']}/assign/", {"customer": "alder", "amount": "50"}).json()
    assert (part["state"], part["left"], Entry.objects.filter(kind="payment").count()) == ("waiting", "200.00", 2)


def test_a_question_is_put_on_its_own_field(api):
    client, table = api(person("analyst")), "Date,Name,Amount\n07/06/2002,Alder PUD,1.00"
    assert client.upload("payments/upload/", file(table)).json()["errors"][0]["attr"] == "dates"
    assert (
        client.upload("payments/upload/", file(table) | {"dates": "day-first"}).json()["payments"][0]["date"]
        == "2002-06-07"
    )


def test_a_customer_sees_no_credit(api):
    take(CAMT)
    assert api(person("manager", "alder")).get("bank-credits/").status_code == 403
