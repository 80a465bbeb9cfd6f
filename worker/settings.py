"""Settings, from environment variables that begin with TCAP_.

Every command reads them, so they are parsed here: a library for it takes longer to load than most commands
take to run.
"""

# ruff: noqa: RUF009 - `_setting` makes a field, not a shared default.
import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

from worker.errors import SettingsError

_YES, _NO = ("1", "on", "t", "true", "y", "yes"), ("0", "off", "f", "false", "n", "no")


class Secret:
    """Text that no log or traceback shows."""

    def __init__(self, text: str) -> None:
        self._text = text

    def get_secret_value(self) -> str:
        return self._text


def _whole(least: int, most: float = math.inf) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (whole := re.fullmatch(r"\s*([-+]?[0-9]+(?:_[0-9]+)*)(\.0+)?\s*", text)):
            raise ValueError("a valid integer")
        if not least <= (value := int(whole[1])) <= most:
            raise ValueError(f"at least {least}" if value < least else f"at most {most:,}")
        return value

    return parse


def _seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise ValueError("a valid number") from None
    if not value > 0:
        raise ValueError("greater than 0")
    return value


def _switch(text: str) -> bool:
    if text.lower() not in _YES + _NO:
        raise ValueError("true or false")
    return text.lower() in _YES


def _choice(*words: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text not in words:
            raise ValueError(" or ".join(map(repr, words)))
        return text

    return parse


def _setting(default: object, parse: Callable[[str], object]) -> Any:
    """`parse` raises a ValueError that says what the text should be."""
    return field(default=default, metadata={"parse": parse})


@dataclass(frozen=True, init=False)
class Settings:
    database_url: Secret = _setting(Secret("sqlite:///tcap.db"), Secret)
    redis_url: Secret | None = _setting(None, Secret)
    api_token: Secret | None = _setting(None, Secret)
    max_cells: int = _setting(25_000_000, _whole(1))
    max_json_bytes: int = _setting(64 * 2**20, _whole(1))
    max_backlog: int = _setting(1_000_000, _whole(1))
    min_replicas: int = _setting(0, _whole(0))
    time_limit: float = _setting(300, _seconds)
    result_ttl: int = _setting(3600, _whole(1, 10**9))  # Redis refuses an expiry that overflows.
    concurrency: int = _setting(0, _whole(0))
    log_format: str = _setting("text", _choice("text", "json"))
    webhook_allow_private: bool = _setting(False, _switch)

    def __init__(self, **overrides: str | float | None) -> None:
        """An override takes the place of its variable. None, like an empty variable, leaves the default."""
        variables = {name.upper(): text for name, text in os.environ.items() if text}
        faults = []
        for setting in fields(self):
            variable = f"TCAP_{setting.name.upper()}"
            if (given := overrides.pop(setting.name, variables.get(variable))) is not None:
                try:
                    vars(self)[setting.name] = setting.metadata["parse"](str(given))
                except ValueError as error:
                    faults.append(f"{variable}: Input should be {error}")
        if overrides:
            raise TypeError(f"there is no setting {min(overrides)!r}")
        if faults:
            raise SettingsError("; ".join(faults))
