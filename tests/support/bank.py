"""One made-up day at the bank, in each format: two credits and a debit."""

from billing.models import Customer, PayerAlias
from billing.operations.bank import assign_credit
from billing.operations.bank_files import take_in
from billing.readers.bank import read_bank_file
from tests.support.world import SYSTEM, act

# 1,000.00 + 9,605.34 + 250.00 + 75.50 = 10,930.84
BAI2 = """01,121000248,BPA,020621,0200,1,,,2/
02,BPA,121000248,1,020620,2400,USD,2/
03,4100,,010,100000,,/
16,195,960534,V,020620,,FW020620A,,WIRE FROM ALDER PUD,
88,BILL 1 PAID 06/16,THANKS
16,142,25000,S,25000,0,0,AC020620B/
88,,COUNTY TREASURER
16,475,7550,Z,CK020620C,1001/
49,1093084,7/
98,1093084,1,9/
99,1093084,1,11/
"""


def entry(amount, way, reference, details="", status="BOOK", more=""):
    return (
        f'<Ntry><Amt Ccy="USD">{amount}</Amt><CdtDbtInd>{way}</CdtDbtInd>{more}<Sts><Cd>{status}</Cd></Sts>'
        f"<BookgDt><Dt>2002-06-20</Dt></BookgDt><AcctSvcrRef>{reference}</AcctSvcrRef><NtryDtls>{details}</NtryDtls></Ntry>"
    )


def detail(payer, text="", amount=""):
    size = amount and f'<Amt Ccy="USD">{amount}</Amt>'
    return f"<TxDtls>{size}<RltdPties><Dbtr><Pty><Nm>{payer}</Nm></Pty></Dbtr></RltdPties><RmtInf><Ustrd>{text}</Ustrd></RmtInf></TxDtls>"


def balance(code, amount):
    return f'<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp><Amt Ccy="USD">{amount}</Amt><CdtDbtInd>CRDT</CdtDbtInd></Bal>'


def camt(*parts):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.08">'
        f"<BkToCstmrStmt><Stmt><Acct><Id><Othr><Id>4100</Id></Othr></Id></Acct>{''.join(parts)}</Stmt></BkToCstmrStmt></Document>"
    )


CAMT = camt(
    balance("OPBD", "1000.00"),
    balance("CLBD", "10779.84"),
    "<TxsSummry><TtlCdtNtries><NbOfNtries>2</NbOfNtries><Sum>9855.34</Sum></TtlCdtNtries></TxsSummry>",
    entry("9605.34", "CRDT", "FW020620A", detail("Alder PUD", "Bill 1")),
    entry("250", "CRDT", "AC020620B", detail("County Treasurer")),
    entry("75.5", "DBIT", "CK020620C"),
)
OFX = """OFXHEADER:100
DATA:OFXSGML
CHARSET:1252

<OFX><BANKMSGSRSV1><STMTTRNRS><STMTRS><CURDEF>USD<BANKACCTFROM><ACCTID>4100</BANKACCTFROM><BANKTRANLIST>
<STMTTRN><TRNTYPE>CREDIT<DTPOSTED>20020620120000.000[-7:PDT]<TRNAMT>9605.34<FITID>FW020620A<NAME>ALDER PUD<MEMO>Bill 1</STMTTRN>
<STMTTRN><TRNTYPE>DIRECTDEP<DTPOSTED>20020620<TRNAMT>+250,00<FITID>AC020620B<NAME>COUNTY TREASURER</STMTTRN>
<STMTTRN><TRNTYPE>CHECK<DTPOSTED>20020620<TRNAMT>-75.50<FITID>CK020620C</STMTTRN>
</BANKTRANLIST></STMTRS></STMTTRNRS></BANKMSGSRSV1></OFX>
"""
CSV = """Account,4100
Beginning balance as of 06/19/2002,"1,000.00"

Posting Date,Description,Bank Reference,Debit,Credit,Balance
06/20/2002,Wire from Alder PUD bill 1,FW020620A,,"9,605.34","10,605.34"
06/20/2002,County Treasurer,AC020620B,,250.00,"10,855.34"
06/20/2002,Check 1001,CK020620C,75.50,,"10,779.84"
Total,,,75.50,"9,855.34",
Ending balance,,,,,"10,779.84"
Member FDIC
"""
FORMATS = {"bai2": BAI2, "camt": CAMT, "ofx": OFX, "csv": CSV}


def take(text, **options):
    return take_in(act(day="2002-07-31"), statements=read_bank_file(text.encode()), name="bank.txt", **options)


def waiting_credit(payer="County Treasurer"):
    return take(f"Date,Name,Amount\n2002-06-03,{payer},1.00").outcomes[0].credit


def remembered_payer():
    if not PayerAlias.objects.exists():
        alder = Customer.objects.get(pk="alder")
        assign_credit(SYSTEM, credit=waiting_credit("City Hall"), customer=alder, alias="City Hall")
    return PayerAlias.objects.first()
