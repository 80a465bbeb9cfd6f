import pytest

from tests.records import execute
from worker.errors import NotFoundError
from worker.store import tokens
from worker.store.tokens import Role


def test_a_token_works_until_it_is_revoked_and_the_ledger_tells_of_both(database, tcap):
    assert not tokens.ever_created(database)
    (secret,) = tcap("token", "create", "shop", "--role", "submit").out.splitlines()
    assert tokens.find(database, secret)[:2] == ("shop", Role.SUBMIT)
    assert [tokens.find(database, other) for other in (secret[:-1], "", "\0\ud800")] == [None] * 3
    assert tcap("token", "list", "--json").json["role"] == "submit"
    assert "already" in tcap("token", "create", "shop", "--role", "admin", code=2).err
    kept = [execute(database, f"SELECT * FROM {table}") for table in ("tcap_tokens", "tcap_ledger")]
    assert secret.removeprefix("tcap_") not in str(kept) + tcap("token", "list").out
    tcap("token", "revoke", "shop")
    tcap("token", "revoke", "shop", code=3)
    assert tokens.find(database, secret) is None
    assert tokens.ever_created(database)
    told = [(line["kind"], line["token"], line["actor"][:6]) for line in tcap("ledger", "--json").lines]
    assert told == [("token.created", "shop", "login:"), ("token.revoked", "shop", "login:")]


def test_a_session_ends_with_its_time_its_closing_or_its_token(database):
    tokens.create(database, "desk", Role.READ)
    closed, revoked, expired = (tokens.open_session(database, "desk", seconds) for seconds in (600, 600, 0))
    tokens.close_session(database, closed)
    assert [bool(tokens.find_session(database, each)) for each in (closed, revoked, expired)] == [0, 1, 0]
    tokens.revoke(database, "desk")
    with pytest.raises(NotFoundError):
        tokens.open_session(database, "desk", 600)
    tokens.create(database, "desk", Role.ADMIN)
    assert tokens.find_session(database, revoked) is None


@pytest.mark.parametrize("name", ["", "two words", "login:root", "tcap_api_token", "x" * 65, "shöp"])
def test_a_name_that_could_pass_for_another_is_refused(tcap, name):
    assert "cannot name a token" in tcap("token", "create", name, "--role", "read", code=2).err


def test_each_role_covers_those_before_it():
    covered = {role: [needed for needed in Role if role.covers(needed)] for role in Role}
    assert covered == {
        "metrics": ["metrics"],
        "read": ["metrics", "read"],
        "submit": ["metrics", "read", "submit"],
        "admin": ["metrics", "read", "submit", "admin"],
    }
