"""Settings, from environment variables that begin with TCAP_."""

from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from worker.errors import SettingsError


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="TCAP_", env_ignore_empty=True, frozen=True)

    database_url: SecretStr = SecretStr("sqlite:///tcap.db")
    redis_url: SecretStr | None = None
    api_token: SecretStr | None = None
    max_cells: PositiveInt = 25_000_000
    max_json_bytes: PositiveInt = 64 * 2**20
    max_backlog: PositiveInt = 1_000_000
    time_limit: PositiveFloat = 300
    result_ttl: Annotated[PositiveInt, Field(le=10**9)] = 3600  # Redis refuses an expiry that overflows.
    concurrency: NonNegativeInt = 0
    log_format: Literal["text", "json"] = "text"
    webhook_allow_private: bool = False


def load_settings(**overrides: Any) -> Settings:
    try:
        return Settings(**overrides)
    except ValidationError as error:
        faults = (f"TCAP_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise SettingsError("; ".join(faults)) from None
