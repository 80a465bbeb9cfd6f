"""`tcap serve`"""

import click

from worker.cli.process import settle
from worker.runner.logs import configure_logging
from worker.settings import Settings


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="Beyond loopback needs a token.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks one.")
def serve(host: str, port: int) -> None:
    """Serve the HTTP API and the pages. Without TCAP_REDIS_URL, jobs are solved in this process."""
    from worker.web.server import run  # FastAPI is slow to import, and --help does without.

    settings = Settings()
    configure_logging(settings.log_format)
    settle()
    run(settings, host, port)
