from billing.models import Bill, Contract


def test_in_the_demo_no_change_moves_nothing_and_every_product_offered_is_priced(region, api):
    client, span = api("analyst"), "first=2026-02&last=2026-02"
    given = {"block_hlh_kw": 9000, "block_llh_kw": 9000, "resource_hlh_kw": 10_000, "resource_llh_kw": 10_000}
    given |= {"slice_percent": "0.5", "energy_table": "five-year"}
    corrected = Bill.objects.filter(revision=1).unissued().values("contract")
    for each in {each.product: each for each in Contract.objects.exclude(pk__in=corrected)}.values():
        path = f"contracts/{each.pk}/what-if/"
        assert client.get(f"{path}?{span}").json()["total"]["difference"] == "0.00", each
        for key, product in client.get(f"{path}choices/?{span}").json()["products"].items():
            terms = {name: value for name, value in given.items() if name in product["terms"]}
            answer = client.get(path, {"first": "2026-02", "last": "2026-02", "product": key, **terms})
            assert answer.status_code == 200, (each, key, answer.text)
            for month in answer.json()["months"]:
                assert not month["blocked"] and not any(line["code"].startswith("uai") for line in month["lines"])
    assert "PF-next:draft" in api("viewer").get("contracts/alder-full-service/what-if/choices/").json()["schedules"]
