"""The Compose file passes every setting on, and its example file names every variable."""

import re

from tests.servers import ROOT
from worker.settings import Settings

COMPOSE = (ROOT / "docker-compose.yml").read_text()


def test_every_setting_reaches_the_containers():
    passed = set(re.findall(r"^ +TCAP_(\w+):", COMPOSE, re.MULTILINE))
    assert passed >= {name.upper() for name in Settings.model_fields}


def test_the_example_names_every_variable():
    read = {"".join(found) for found in re.findall(r"\$\{(\w+)|(TCAP_\w+):$", COMPOSE, re.MULTILINE)}
    assert read == set(re.findall(r"^#(\w+)=", (ROOT / ".env.example").read_text(), re.MULTILINE))
