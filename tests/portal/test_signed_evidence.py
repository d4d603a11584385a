"""What `verify` makes of a changed figure, and of who signed the file."""

import base64
import hashlib
import io
import json
import zipfile

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from rates.evidence import Evidence
from rates.signing import new_private_key
from tests.support.cases import ROOT
from tests.support.world import APRIL, command, full_service, issue, person, readings

RELEASED = ROOT / "tests/releases/0.1"


def keys(*options):
    return [key["public_key"] for key in json.loads(command("keys", "--format", "json", *options))["keys"]]


def export(path):
    command("evidence", "alder-full-service", "2002-04", "--out", path)
    return path


@pytest.fixture
def file(books, tmp_path):
    full_service()
    issue()
    return export(tmp_path / "evidence.zip")


def edited(file, change, *, signature="kept"):
    """With its bill changed and its manifest rewritten to match."""
    files = dict(Evidence.read(file.read_bytes()).files)
    bill, manifest = json.loads(files["bill.json"]), json.loads(files["manifest.json"])
    if change:
        change(bill) if callable(change) else bill.update(change)
        files["bill.json"] = json.dumps(bill).encode()
        manifest["sha256"]["bill.json"] = hashlib.sha256(files["bill.json"]).hexdigest()
        files["manifest.json"] = json.dumps(manifest).encode()
    if signature == "stripped":
        del files["signature.json"]
    evidence = Evidence(files).signed(new_private_key()) if signature == "another" else Evidence(files)
    (out := file.with_name("edited.zip")).write_bytes(evidence.zipped())
    return out


def on_the_first_line(**changes):
    return lambda bill: bill["lines"][0].update(changes)


@pytest.mark.parametrize(
    ("change", "found"),
    [
        ({"amount": "1.00"}, "Amount: the bill has 1.00"),
        ({"amount": "1.00", "total": "1.00"}, "Total: the bill has 1.00"),
        ({"due_date": "2002-08-05"}, "its issue on 2002-06-14 gives 2002-07-05"),
        ({"issue_date": "2002-07-01"}, "Due date"),
        ({"issue_date": None}, "malformed"),
        ({"number": "0"}, "Number"),
        ({"number": None}, "Number"),
        ({"revision": "1"}, "Number: 1 cannot be that of revision 1"),
        ({"customer": ""}, "Customer"),
        ({"status": "draft"}, "Status"),
        (on_the_first_line(unit="MW"), "Line demand: the bill has the unit MW"),
        (on_the_first_line(hours=["2002-04-30T01:00-07:00"]), "Line demand: the bill has the hours"),
        (on_the_first_line(steps=["1,000 kW × 1.45 $/kW-month = $14.50."]), "Line demand: the bill has the working"),
        (lambda bill: bill["lines"].insert(0, bill["lines"][0] | {"amount": "0.00"}), "Line demand"),
    ],
)
def test_a_figure_that_does_not_follow_is_caught_with_no_signature(file, change, found):
    assert found in command("verify", edited(file, change, signature="stripped"), refused=True)[1]


@pytest.mark.parametrize(
    "change", [{"customer": "basalt"}, {"customer_name": "B"}, {"number": "7"}, {"notes": ["Paid"]}]
)
def test_the_signature_covers_what_cannot_be_worked_out(file, change):
    assert "changed after it was signed" in command("verify", edited(file, change), refused=True)[1]
    for signature, found in (("stripped", "is unsigned"), ("another", "signed with another key")):
        changed = edited(file, change, signature=signature)
        assert found in command("verify", changed, "--key", keys()[0], refused=True)[1]
        assert "The signer was not checked" in command("verify", changed)


def test_a_corrections_amount_rests_on_the_signature_and_verify_says_so(file):
    readings("alder-in", APRIL, 2000)
    issue(day="2002-07-10")
    assert "the amount, which depends on an earlier bill" in command("verify", export(file))
    assert "changed after it was signed" in command("verify", edited(file, {"amount": "1.00"}), refused=True)[1]


def test_a_key_is_taken_as_hexadecimal_base64_pem_or_a_file_with_no_database(file, tmp_path, django_assert_num_queries):
    raw = bytes.fromhex(keys()[0])
    pem = Ed25519PublicKey.from_public_bytes(raw).public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)
    (tmp_path / "key.pem").write_bytes(pem)
    (tmp_path / "keys.txt").write_text(command("keys"))
    with django_assert_num_queries(0):
        for key in (raw.hex().upper(), base64.b64encode(raw).decode(), tmp_path / "key.pem", tmp_path / "keys.txt"):
            assert "The signer was checked" in command("verify", file, "--key", key)
        for key in ("", "abc", "x" * 5000, tmp_path):
            assert "is neither a public key" in command("verify", file, "--key", key, refused=True)[1]


def test_the_signature_is_plain_ed25519_of_the_manifest(file):
    with zipfile.ZipFile(file) as archive:
        signature, manifest = json.loads(archive.read("signature.json")), archive.read("manifest.json")
    Ed25519PublicKey.from_public_bytes(bytes.fromhex(keys()[0])).verify(bytes.fromhex(signature["signature"]), manifest)
    assert b"signature" not in manifest


def test_a_rotated_key_stays_published_and_no_fingerprint_changes(file, tmp_path):
    new, old = keys("--rotate")
    again = export(tmp_path / "again.zip")
    assert Evidence.read(file.read_bytes()).fingerprint == Evidence.read(again.read_bytes()).fingerprint
    assert "The signer was checked" in command("verify", file, "--key", old)
    assert "The signer was checked" in command("verify", again, "--key", old, "--key", new)
    assert "another key" in command("verify", again, "--key", old, refused=True)[1]


def test_a_customer_reads_the_keys_and_downloads_the_same_signed_file(file, api, browse):
    published, viewer = keys("--rotate"), person("viewer", "alder")
    assert [key["public_key"] for key in api(viewer).get("signing-keys/").json()["keys"]] == published
    assert all(key in browse(viewer).get("/signing-keys/").text for key in published)
    assert browse(viewer).get(f"/bills/{issue()[0].pk}/evidence/").content == export(file).read_bytes()


def test_a_key_sealed_under_a_lost_secret_is_mended_by_rotating(file, settings):
    settings.SECRET_KEY = "another"
    assert "keys --rotate" in command("evidence", "alder-full-service", "2002-04", "--out", file, refused=True)[1]
    new = keys("--rotate")[0]
    assert "The signer was checked" in command("verify", export(file), "--key", new)


@pytest.mark.parametrize(
    "old", [RELEASED / "evidence.zip", *sorted(RELEASED.glob("*/evidence/*.zip"))], ids=lambda path: path.stem
)
def test_a_file_of_the_first_release_verifies_as_unsigned(old):
    assert "the file is unsigned" in command("verify", old)
    assert "is unsigned" in command("verify", old, "--key", "0" * 64, refused=True)[1]


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_file_that_holds_two_bills_is_refused(file):
    doubled = io.BytesIO(file.read_bytes())
    with zipfile.ZipFile(doubled, "a") as archive:
        archive.writestr("bill.json", archive.read("bill.json"))
    file.write_bytes(doubled.getvalue())
    assert "holds bill.json twice" in command("verify", file, refused=True)[1]
