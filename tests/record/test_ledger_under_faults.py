"""Several real workers, killed and frozen among their commits."""

import signal
from contextlib import ExitStack
from pathlib import Path

import psycopg

from tests.deployments import migrated
from tests.problems import random_jobs
from tests.servers import Worker, eventually, sql
from worker import Client
from worker.store.postgres import LOCK_LEDGER


def test_the_ledger_has_no_gap_and_no_double_and_nobody_is_stopped(postgres, redis_server, tcap, monkeypatch):
    monkeypatch.setenv("TCAP_DATABASE_URL", url := migrated(postgres))
    tickets, seen = [], []

    def submit():
        tickets.extend(client.submit_many(random_jobs(30, f"from-{len(tickets)}", 3)))

    def follow():
        seen.extend(tcap("ledger", "--after", len(seen), "--json").lines)

    def waiting(count):
        """Send lots until that many of the workers wait for a lock, and return those."""
        query = (
            "SELECT application_name FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = %s"
        )
        found = [workers[name] for (name,) in sql(url, query, url.rpartition("/")[2]) if name in workers]
        return found if len(found) >= count else submit()

    with ExitStack() as stack:
        client = stack.enter_context(Client())
        workers = {
            name: stack.enter_context(
                Worker(
                    {
                        "TCAP_REDIS_URL": redis_server.url,
                        "TCAP_DATABASE_URL": f"{url}?application_name={name}",
                    }
                )
            )
            for name in "abcde"
        }
        frozen = []
        # First at the commit itself, which the server then finishes alone. Then with half a lot written.
        for lock in (LOCK_LEDGER, "LOCK iterations IN SHARE MODE"):
            with psycopg.connect(url) as obstacle:
                obstacle.execute(lock)
                killed, stopped, *_ = eventually(lambda: waiting(2), pause=0.3)
                killed.kill()
                stopped.signal_all(signal.SIGSTOP)
            frozen.append(stopped)
            workers = {name: each for name, each in workers.items() if each not in (killed, stopped)}
            submit()
            follow()
            assert {result.status for result in client.results(tickets, timeout=90)} == {"optimal"}
        Path("kept").write_text(tcap("checkpoint").out)
        for worker in frozen:
            worker.signal_all(signal.SIGCONT)
        (survivor,) = workers.values()
        survivor.kill()  # So that those who were frozen must get through their old lots to reach the new.
        submit()
        list(client.results(tickets, timeout=90))
    follow()
    assert [entry["number"] for entry in seen] == list(range(1, len(tickets) + 1))
    assert sorted(entry["job_id"] for entry in seen) == sorted(ticket.id for ticket in tickets)
    assert f"{len(tickets)} verified" in tcap("verify", "--all", "--checkpoint", "kept").out
