"""Installed outside the checkout, tcap brings its migrations, scripts and pages along."""

import json
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from tests.servers import ROOT

pytestmark = pytest.mark.wheel


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture
def install(tmp_path):
    """Into a new environment that borrows this one's dependencies, but not its editable tcap."""

    def into_new_environment(source):
        run(sys.executable, "-m", "venv", tmp_path / "env")
        run(tmp_path / "env/bin/pip", "install", "--quiet", "--no-deps", source)
        (packages,) = tmp_path.glob("env/lib/*/site-packages")
        (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
        return tmp_path / "env/bin/tcap"

    return into_new_environment


def assert_it_runs(tcap, folder):
    assert json.loads(run(tcap, "run", ROOT / "examples/paper.json", "--json", cwd=folder))["bottleneck"] == 5
    assert "1 verified" in run(tcap, "verify", "--all", cwd=folder)


def test_from_a_wheel(install, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    tracked = run("git", "ls-files", "tcap_solver", "worker", "migrations", cwd=ROOT).split()
    expected = {f"tcap_{path}" if path.startswith("migrations") else path for path in tracked}
    assert expected <= set(zipfile.ZipFile(wheel).namelist())
    assert_it_runs(install(wheel), tmp_path)


def test_from_a_git_url(install, tmp_path):
    assert_it_runs(install(f"git+{ROOT.as_uri()}"), tmp_path)
