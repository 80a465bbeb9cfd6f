"""The app in the test's own process, for the few tests that must change one of its parts."""

from contextlib import closing, contextmanager

from fastapi.testclient import TestClient

from worker.service.service import Service
from worker.settings import Settings
from worker.web.access import Access
from worker.web.app import create_app


@contextmanager
def in_process(database_url):
    service = Service(Settings(database_url=database_url))
    app = create_app(service, Access(service))
    with (
        closing(service.database),
        TestClient(app, "http://localhost", raise_server_exceptions=False) as client,
    ):
        yield client
