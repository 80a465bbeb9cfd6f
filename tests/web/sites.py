"""`tcap serve` as a real process, what the web tests send it, and who listens to it."""

import json
import re
import threading
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tests.servers import ROOT, TCAP, Process, environment, eventually

TOKEN = "open-s3same"
PAPER = json.loads((ROOT / "examples" / "paper.json").read_text())
MARKUP = """<img src=x onerror="document.title='ran'">"""


class Site(Process):
    """It runs in an empty folder. `http` sends the token, if there is one; `stranger` does not."""

    def __init__(self, *flags, **settings):
        super().__init__()
        self._flags = flags
        self.settings = {f"TCAP_{name.upper()}": str(value) for name, value in settings.items()}

    def start(self):
        self.launch(
            [*TCAP, "serve", "--port", "0", *self._flags], env=environment(self.settings), cwd=self.folder
        )
        self.url = eventually(self._announced)[0]
        token = self.settings.get("TCAP_API_TOKEN")
        self.http = self.client({"Authorization": f"Bearer {token}"} if token else {})
        self.stranger = self.client()

    @property
    def database_url(self):
        return self.settings.get("TCAP_DATABASE_URL", f"sqlite:///{self.folder}/tcap.db")

    def client(self, headers=None):
        return httpx.Client(base_url=self.url, headers=headers, timeout=90, trust_env=False)

    @contextmanager
    def begin(self, method, path, body=None, headers=None):
        """Sends a request, and hangs up at the end of the block."""
        with closing(HTTPConnection(self.url.removeprefix("http://"), timeout=90)) as connection:
            connection.request(method, path, body, headers or {})
            yield connection

    def submit(self, **job):
        response = self.http.post("/v1/jobs", json={"times": [[1]]} | job)
        assert response.status_code == 202, response.text
        return response.json()

    def get(self, path, **query):
        response = self.http.get(path, params=query or None)
        assert response.status_code == 200, response.text
        return response.json() if response.headers["content-type"] == "application/json" else response.text

    def listed(self, **query):
        """The ids on each page of a listing."""
        pages = [self.get("/v1/jobs", **query)]
        while pages[-1]["next"]:
            pages.append(self.get("/v1/jobs", **query, cursor=pages[-1]["next"]))
        return [[job["id"] for job in page["jobs"]] for page in pages]

    def metrics(self):
        families = text_string_to_metric_families(self.get("/metrics"))
        return {
            (each.name, *each.labels.values()): each.value for family in families for each in family.samples
        }

    def _announced(self):
        assert self.popen.poll() is None, self.log()
        return re.search(r"http://127\.0\.0\.1:\d+", self.log())


def quoted(job_id):
    return quote(job_id, safe="")


@contextmanager
def events(client, last_event_id=None, **query):
    """The data of each server-sent event, with its `id` and `event` lines added."""
    headers = {} if last_event_id is None else {"Last-Event-ID": str(last_event_id)}
    with client.stream("GET", "/v1/events", params=query, headers=headers) as response:
        assert response.status_code == 200, response.read()
        assert response.headers["content-type"].startswith("text/event-stream")
        yield _parsed(response.iter_lines())


def _parsed(lines):
    fields = {}
    for line in lines:
        if line:
            name, _, value = line.partition(": ")
            fields[name] = value
            continue
        if "data" in fields:
            yield json.loads(fields["data"]) | {"id": int(fields.get("id", -1)), "event": fields["event"]}
        fields = {}


@contextmanager
def receiver(answer=lambda event: 204, tls=None):
    """A subscriber. `answer` gives a status or a whole reply, and `received` lists (event, headers, body)."""

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def handle(self):
            with suppress(ConnectionError, json.JSONDecodeError):  # The sender was killed.
                super().handle()

        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            server.received.append((event := json.loads(body), dict(self.headers), body))
            reply = answer(event)
            if isinstance(reply, bytes):
                self.wfile.write(reply)
                return
            self.send_response(reply)
            self.send_header("Location", f"{server.url}/elsewhere")
            self.send_header("Content-Length", "0")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.block_on_close = False
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.received, server.url = [], f"http://127.0.0.1:{server.server_port}"
        server.jobs = lambda: [event["data"].get("job_id") for event, *_ in server.received]
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
