"""Installed outside the checkout, tcap brings its migrations, scripts and pages along."""

import json
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from tests.deployments import migrated
from tests.installs import Environment, copy_of_the_source, run, tracked
from tests.servers import ROOT, Worker, environment

pytestmark = pytest.mark.wheel

PAPER = ROOT / "examples/paper.json"


def install(source, folder):
    """Into a new environment that borrows this one's dependencies and kernels, but not its editable tcap."""
    new = Environment(folder / "env")
    new.install("--no-deps", source)
    (new.packages / "dependencies.pth").write_text(str(Path(pytest.__file__).parent.parent))
    for compiled in ROOT.glob("tcap_solver/**/__pycache__/*.nb[ic]"):
        if (copy := new.packages / compiled.relative_to(ROOT)).parent.exists():
            shutil.copy(compiled, copy)
    return new.tcap


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, copy_of_the_source(folder / "source"))
    (wheel,) = folder.glob("*.whl")
    return wheel


@pytest.fixture(scope="module")
def installed(wheel):
    return install(wheel, wheel.parent)


def assert_it_runs(tcap, folder):
    assert json.loads(run(tcap, "run", PAPER, "--json", cwd=folder))["bottleneck"] == 5
    assert "1 verified" in run(tcap, "verify", "--all", cwd=folder)


def test_from_a_wheel(wheel, installed, tmp_path):
    paths = tracked("tcap_launcher", "tcap_solver", "worker", "migrations")
    expected = {f"tcap_{path}" if path.startswith("migrations") else path for path in paths}
    assert expected == {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert_it_runs(installed, tmp_path)


def test_from_a_git_url(tmp_path):
    assert_it_runs(install(f"git+{ROOT.as_uri()}", tmp_path), tmp_path)


def test_beside_a_users_own_worker_module(installed, postgres, redis_server, tmp_path):
    (tmp_path / "worker.py").write_text("raise SystemExit('this is not the worker of tcap')")
    settings = {
        "PYTHONPATH": str(tmp_path),
        "TCAP_REDIS_URL": redis_server.url,
        "TCAP_DATABASE_URL": migrated(postgres),
    }
    there = {"cwd": tmp_path, "env": environment(settings)}
    with Worker(settings, (installed, "worker"), cwd=tmp_path):
        assert json.loads(run(installed, "submit", PAPER, "--wait", "--json", **there))["bottleneck"] == 5
    assert "1 verified" in run(installed, "verify", "--all", **there)
