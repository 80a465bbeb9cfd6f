import math

import pytest

from worker.errors import SettingsError
from worker.settings import Settings


@pytest.mark.parametrize(
    ("variable", "text", "value"),
    [
        ("TCAP_MAX_CELLS", " 1_000 ", 1000),
        ("TCAP_MAX_CELLS", "12.0", 12),
        ("TCAP_MAX_CELLS", "", 25_000_000),
        ("tcap_concurrency", "3", 3),
        ("TCAP_MIN_REPLICAS", "0", 0),
        ("TCAP_TIME_LIMIT", "inf", math.inf),
        ("TCAP_WEBHOOK_ALLOW_PRIVATE", "Yes", True),
        ("TCAP_WEBHOOK_ALLOW_PRIVATE", "0", False),
    ],
)
def test_a_variable_is_read(monkeypatch, variable, text, value):
    monkeypatch.setenv(variable, text)
    assert getattr(Settings(), variable[5:].lower()) == value


@pytest.mark.parametrize(
    ("name", "text", "wanted"),
    [
        ("max_cells", "1.5", "a valid integer"),
        ("max_cells", "0", "greater than 0"),
        ("min_replicas", "-1", "greater than or equal to 0"),
        ("result_ttl", "1000000001", "less than or equal to 1000000000"),
        ("time_limit", "nan", "greater than 0"),
        ("time_limit", "long", "a valid number"),
        ("log_format", "xml", "'text' or 'json'"),
        ("webhook_allow_private", "maybe", "a valid boolean"),
    ],
)
def test_a_bad_value_is_refused_by_its_variable(name, text, wanted):
    with pytest.raises(SettingsError, match=f"^TCAP_{name.upper()}: Input should be {wanted}"):
        Settings(**{name: text})


def test_an_override_wins_and_a_secret_stays_hidden(monkeypatch):
    monkeypatch.setenv("TCAP_API_TOKEN", "other")
    settings = Settings(api_token="hush")
    assert settings.api_token.get_secret_value() == "hush"
    assert "hush" not in f"{settings!r} {settings.api_token}"
