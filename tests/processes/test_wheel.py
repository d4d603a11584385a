import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from urllib.request import urlopen

from tests.support.cases import ROOT


def test_the_installed_wheel_serves_the_demo_and_keeps_it(install, tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    home = tmp_path / "environment"
    venv.create(home)
    pip = [sys.executable, "-m", "pip", "--python", home / "bin/python", "install", "-q", "--no-deps", "--no-index"]
    subprocess.run([*pip, *tmp_path.glob("*.whl")], check=True)
    # The dependencies are borrowed by path. The checkout is not: its own .pth file is not read from there.
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    installation = install(program=[home / "bin/tailrace"])
    where = installation.run("shell", "-v0", "-c", "import portal; print(portal.__file__)").stdout
    assert Path(where.strip()).is_relative_to(home)

    server = installation.serve_demo()
    assert "Making a year" in server.log.read_text()
    for path, sign in {
        "/": b"Sign in",
        "/static/tailrace/portal.css": b"--river",
        "/api/v1/docs/": b"swagger",
        "/healthz": b"ok",
    }.items():
        assert sign in urlopen(installation.address + path).read()
    password = installation.password
    installation.kill(server)
    assert "Making a year" not in installation.serve_demo().log.read_text()
    assert installation.password == password
