"""Write what this release stores, for the upgrade tests of later ones: `python -m tests.support.release_samples 0.3`."""

import subprocess
import sys
import zipfile
from contextlib import closing

from tests.support.cases import CASES, ROOT
from tests.support.installation import Installation
from tests.support.once import SECRET_KEY, scratch_folder

PAYMENT = "customer,date,amount,reference\nalder,2002-06-20,100000.00,W1\n"


def first_bill(folder):
    installation = Installation(scratch_folder()).migrated()
    (installation.home / "payment.csv").write_text(PAYMENT)
    installation.run("load", CASES / "first-bill")
    installation.run("bill", "2002-04", "--issue", "--date", "2002-06-14")
    installation.run("payments", "payment.csv")
    installation.run("evidence", "alder-full-service", "2002-04", "--out", folder / "evidence.zip")
    installation.run("backup", folder / "backup.zip")
    with zipfile.ZipFile(folder / "home.zip", "w", zipfile.ZIP_DEFLATED) as home:
        home.write(installation.home / "tailrace.sqlite3", "tailrace.sqlite3")
        home.writestr("secret-key", SECRET_KEY)


def demo(folder):
    with closing(Installation(scratch_folder()).with_demo()) as installation:
        installation.run("backup", folder / "demo.zip")


if __name__ == "__main__":
    folder = ROOT / "tests/releases" / sys.argv[1]
    folder.mkdir()
    first_bill(folder)
    demo(folder)
    with (folder / "names.txt").open("w") as names:
        subprocess.run([sys.executable, "tests/support/public_names.py"], cwd=ROOT, stdout=names, check=True)
