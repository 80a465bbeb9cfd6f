"""The `tcap` command. Each subcommand's module is imported only when it runs."""

import sys
from importlib import import_module

import click

from tcap_solver import __version__
from worker.cli.exits import exit_on_errors

# Name: (module, what `tcap --help` says).
_COMMANDS = {
    "read": ("read", "Show what is understood of a file, without solving it"),
    "run": ("run", "Solve and store files or folders here, without Redis"),
    "submit": ("submit", "Enqueue files or folders through Redis"),
    "jobs": ("jobs", "List jobs"),
    "show": ("show", "Show a job's status and plan"),
    "batch": ("batch", "Wait for, show, cancel or retry a batch"),
    "history": ("history", "Show the assignment at every iteration"),
    "explain": ("explain", "Say why no plan is better"),
    "verify": ("verify", "Check stored or exported records"),
    "export": ("export", "Print self-contained records as JSON"),
    "checkpoint": ("ledger", "Print the three lines that vouch for all records so far"),
    "ledger": ("ledger", "List what was stored, pruned or changed, and by whom"),
    "worker": ("worker", "Start a Celery worker"),
    "serve": ("serve", "Serve the HTTP API and the pages"),
    "status": ("status", "Show the backlog, the workers and a batch's progress"),
    "health": ("status", "Check that a worker on this host is alive"),
    "cancel": ("control", "Cancel a queued job"),
    "retry": ("control", "Run a failed or cancelled job again"),
    "webhook": ("webhook", "Have events sent to other services"),
    "prune": ("maintenance", "Delete old records"),
    "token": ("token", "Create, list or revoke tokens for the API"),
    "db": ("maintenance", "Create or upgrade the database's schema"),
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(
            import_module(f"{__name__}.commands.{_COMMANDS[cmd_name][0]}"), cmd_name
        )
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in _COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> None:
        with exit_on_errors():
            super().invoke(ctx)


@click.group(
    "tcap",
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit codes: 0 done, 1 a job or a check failed, 2 bad input, 3 not found, "
    "4 unavailable, 5 timed out.",
)
@click.version_option(__version__)
def main() -> None:
    """Pair senders with receivers so that the slowest trip is as short as possible."""
    if hasattr(
        sys.stdout, "reconfigure"
    ):  # A label is no reason to crash on a terminal that lacks its letters.
        sys.stdout.reconfigure(errors="backslashreplace")
