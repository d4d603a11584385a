import io
import re
import zipfile
from datetime import date

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.readers.bank import read_bank_file
from billing.readers.bank.lines import Told
from rates.errors import Refused
from tests.support.bank import BAI2, CAMT, CSV, FORMATS, OFX, camt, detail, entry

DAY = date(2002, 6, 20)
THE_DAY = [(DAY, 960534, "FW020620A"), (DAY, 25000, "AC020620B"), (DAY, -7550, "CK020620C")]


def lines(data, **told):
    statements = read_bank_file(data.encode() if isinstance(data, str) else data, Told(**told))
    return [line for statement in statements for line in statement.lines]


def figures(data):
    return [(line.date, line.cents, line.reference) for line in lines(data)]


def certain(data, **told):
    return [line.cents for line in lines(data, **told) if not line.passed_over and not line.doubt]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_day_in_any_encoding(name, encoding):
    data = re.sub("(?i)county", "Comté", FORMATS[name]).replace("\n", "\r\n").encode(encoding)
    assert figures(data) == THE_DAY
    assert "Comté" in lines(data)[1].payer + lines(data)[1].text


def test_ofx_2_a_workbook_a_zip_and_bai2_on_one_line_give_it_too():
    closed = re.sub(r"<(\w+)>([^<\n]+)", r"<\1>\2</\1>", OFX[OFX.index("<OFX>") :])
    book, archive = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(book, {"default_date_format": "dd/mm/yyyy"}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(2, 1, ["Value date", "Amount (USD)", "Transaction ID"])
        for at, (day, cents, reference) in enumerate(THE_DAY, 3):
            sheet.write_row(at, 1, [day, cents / 100, reference])
    with zipfile.ZipFile(archive, "w") as zipped:
        zipped.writestr("day.xml", CAMT)
    one_line = BAI2.replace("/\n", "/ ").replace(" PAID 06/16,THANKS", "")
    for data in (
        f'<?xml version="1.0"?><?OFX OFXHEADER="200"?>{closed}',
        book.getvalue(),
        archive.getvalue(),
        one_line,
    ):
        assert figures(data) == THE_DAY


def test_bai2_text_keeps_its_commas_and_slashes_and_runs_on_from_a_full_line():
    assert lines(BAI2)[0].text == "WIRE FROM ALDER PUD, BILL 1 PAID 06/16,THANKS"
    full = "16,195,960534,V,020620,,FW020620A,,".ljust(73, "X") + " BILL 1\n88,2"
    assert lines(re.sub(r"16,195.*\n.*", full, BAI2))[0].text.endswith("BILL 12")


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (
            BAI2.replace("960534", "960535"),
            "line 9: the control total for the account is 10930.84, but the file holds 10930.85",
        ),
        (BAI2.replace("49,1093084,7", "49,1093084,6"), "number of records is 6"),
        (BAI2.replace("98,1093084,1", "98,1093084,2"), "number of accounts is 2"),
        (BAI2.replace("99,1093084", "99,1"), "for the file is 0.01"),
        (BAI2[: BAI2.index("99,")], "cut short"),
        (CAMT.replace(">250<", ">251<"), "for credits is 9855.34"),
        (CAMT.replace("<NbOfNtries>2", "<NbOfNtries>3"), "number of credits is 3"),
        (CAMT.replace(">75.5<", ">75.6<"), "closing balance is 10779.84"),
        (CAMT[:-30], "damaged XML"),
        (CAMT.replace("<Document", '<!DOCTYPE d [<!ENTITY a "b">]><Document'), "document type"),
        (OFX[:-30], "cut short"),
        (OFX.replace("9605.34", "9605.345"), "whole cents"),
        (CSV.replace("250.00", "260.00"), "row 9: the control total for the closing balance"),
        (CSV.replace('"9,855.34",', '"9,855.43",'), "row 8: the control total for the rows is 9855.43"),
        ("Date,Amount\n2002-06-20,5.00\nTotal credits: 50.00", "credits is 50.00"),
        ("Date,Amount,DR/CR\n2002-06-20,5.00,X", "neither credit nor debit"),
        ("Date,Amount,DR/CR\n2002-06-20,5.00,", "neither credit nor debit"),
        ("Date,Debit,Credit\n2002-06-20,5.00,6.00", "both a credit and a debit"),
        ("Date,Memo,Amount\n2002-06-20,a,1,234.00", "more cells than headings"),
        ("Date,Memo,Amount\n2002-06-20,a,", "never zero"),
        ("Date,Memo,Amount,Balance\n2002-06-20,a,,5.00", "never zero"),
        ("Date,Memo,Amount\nsoon,a,5", "is not a date"),
        ("Date,Amount\n13/06/2002,1\n06/13/2002,1", "one way"),
        ("a,b\n1,2", "needs a row of headings"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_damaged_or_unclear_file_is_refused_with_its_cause(data, complaint):
    with pytest.raises(Refused, match=complaint):
        lines(data)


@pytest.mark.parametrize(
    "table",
    [
        "Date,Amount\n{d},1200.50\n{d},-30.00",
        'Date,Amount\n{d},"$1,200.50"\n{d},($30.00)',
        "Date,Amount\n{d},1200.50\n{d},30.00-",
        "Date,Amount\n{d},1200.50 CR\n{d},30.00DR",
        "Date,Amount,Dr/Cr\n{d},1200.50,C\n{d},30.00,D",
        "customer,date,amount,reference,type\na,{d},1200.50,1,CR\na,{d},30.00,2,DR",
        "Date,Amount,Transaction Type\n{d},1200.50,ACH_CREDIT\n{d},30.00,Wire out",
        "Date,Amount,Kind\n{d},1200.50,C\n{d},30.00,D",
        "Date,Amount\n{d},1200.50,CR\n{d},30.00,DR",
        "Deposits and other credits\nDate,Amount\n{d},1200.50\nWithdrawals\nDate,Amount\n{d},30.00",
        "Pending transactions\nDate,Amount\n{d},30.00\nPosted transactions\nDate,Amount\n{d},1200.50",
        "Date,Amount,BAI Code\n{d},1200.50,195\n{d},30.00,495",
        "Date|Withdrawals (-)|Deposits (+)\n{d}|0.00|1200.50\n{d}|30.00|0.00",
        "Date\tMoney in\tMoney out\n{d}\t1 200,50\t\n{d}\t\t-30,00",
        "Buchungstag;Betrag;Soll/Haben\n20.06.2002;1.200,50;H\n20.06.2002;30,00;S",
        "Opening balance,100.00\nDate,Amount,Balance\n{d},1200.50,1300.50\n{d},30.00,1270.50",
        "Date,Amount,Balance\n2002-06-21,1200.50,1270.50\n{d},30.00,70.00\n2002-06-19,5.00,100.00",
        '"06/20/2002","1200.50","*","","WIRE"\n"06/20/2002","-30.00","*","","FEE"',
        "Date,Amount,Status\n{d},1200.50,Posted\n{d},30.00,Pending\n,40.00,Pending",
        "Date,Amount,Currency\n{d},1200.50,USD\n{d},30.00,CAD",
        "Date,Amount\n{d},1200.50\n{d},€30.00",
        "Date,Type,Amount\n{d},Credit,1200.50\n{d},Debit reversal,30.00\n{d},Credit,-30.00",
        "Date,Description,Amount\n{d},Total Energy,1200.50\n{d},Service charge,30.00",
        "Date,Type,Amount\n{d},Deposit,1200.50\n{d},Fee,5.00\n{d},Transfer,30.00",
    ],
)
def test_only_booked_dollars_coming_in_are_certain(table):
    assert certain(table.format(d=DAY)) == [120050]


def test_a_card_like_table_a_doubtful_date_and_a_doubtful_mark_are_asked_about():
    backward = "Date,Amount,Balance\n2002-06-19,5.00,95.00\n2002-06-20,-20.00,115.00\n2002-06-21,7.00,108.00"
    dated, marked = "Date,Amount\n05/06/2002,1.00", "Date\tAmount\n2002-06-20\t1.500"
    for table, question in ((backward, "credits: "), (dated, "dates: "), (marked, "decimal: ")):
        with pytest.raises(Refused, match=question):
            lines(table)
    assert certain(backward, credits="negative") == [2000]
    assert lines(dated, dates="day-first")[0].date == date(2002, 6, 5)
    assert lines(f"From 01/06/2002 to 30/06/2002\n{dated}")[0].date == date(2002, 6, 5)
    assert certain(marked, decimal="comma") == [150000]


def test_camt_splits_a_batch_that_adds_up_and_passes_over_what_is_not_a_booked_credit():
    batch = detail("Alder PUD", amount="10.00") + detail("Basalt PUD", amount="20.00")
    read = lines(
        camt(
            entry("30.00", "CRDT", "B1", batch),
            entry("29.00", "CRDT", "B2", batch),
            entry("1.00", "CRDT", "P", status="PDNG"),
            entry("2.00", "CRDT", "R", more="<RvslInd>true</RvslInd>"),
            entry("3.00", "CRDT", "E").replace("USD", "EUR"),
        )
    )
    assert [(each.cents, each.reference, each.payer) for each in read[:2]] == [
        (1000, "B1/1", "Alder PUD"),
        (2000, "B1/2", "Basalt PUD"),
    ]
    assert read[2].cents == 2900 and "do not add up" in read[2].doubt
    assert [each.passed_over for each in read[3:]] == ["not booked", "the reversal of a debit", "in EUR"]


def test_what_bai2_and_ofx_mark_as_no_payment_is_passed_over():
    assert certain(BAI2.replace("121000248,1,020620", "121000248,4,020620")) == []
    assert certain(BAI2.replace("16,142", "16,252")) == certain(BAI2.replace("16,142", "16,960")) == [960534]
    assert certain(OFX.replace("DIRECTDEP", "DEBIT")) == [960534]
    foreign = "<CURRENCY><CURRATE>0.7<CURSYM>CAD</CURRENCY><NAME>COUNTY"
    assert certain(OFX.replace("<NAME>COUNTY", foreign)) == [960534]
    assert certain(OFX.replace("<NAME>COUNTY", foreign.replace("CURRENCY", "ORIGCURRENCY"))) == [960534, 25000]


@settings(max_examples=400)
@given(
    st.sampled_from(list(FORMATS.values())),
    st.integers(0, 1500),
    st.integers(0, 12),
    st.text(',/<>"\n 09.-é\0', max_size=4),
)
def test_a_mangled_file_is_read_or_refused(text, at, cut, put):
    at %= len(text)
    try:
        assert all(isinstance(line.cents, int) for line in lines(text[:at] + put + text[at + cut :]))
    except Refused as refusal:
        assert refusal.faults
