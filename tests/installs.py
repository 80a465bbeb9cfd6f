"""tcap as a user installs it: into a new environment, outside the checkout."""

import shutil
import subprocess
import sys
import tomllib

from tests.servers import ROOT


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def tracked(*folders):
    return run("git", "ls-files", "-z", *folders, cwd=ROOT).split("\0")[:-1]


def copy_of_the_source(folder):
    """Building leaves files behind, which tests that run beside this one would trip over."""
    for name in tracked():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    return folder


def floors(project):
    """Its dependencies, each at the lowest version that it allows."""
    requirements = tomllib.loads((project / "pyproject.toml").read_text())["project"]["dependencies"]
    assert all(">=" in each for each in requirements), "every dependency needs a floor"
    return [each.partition(",")[0].replace(">=", "==") for each in requirements]


class Environment:
    def __init__(self, folder):
        run(sys.executable, "-m", "venv", "--without-pip", folder)
        self.python, self.tcap = folder / "bin/python", folder / "bin/tcap"
        (self.packages,) = folder.glob("lib/*/site-packages")

    def install(self, *arguments):
        run(sys.executable, "-m", "pip", "--python", self.python, "install", "--quiet", *arguments)
