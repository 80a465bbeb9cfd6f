"""Real servers and workers on loopback, for tests and benchmarks. Each can be killed and started again."""

import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from contextlib import suppress
from itertools import cycle
from pathlib import Path

import httpx
import psutil
import psycopg
import redis

from tests.programs import NGINX, NOBODY, PGBOUNCER, POSTGRES, REDIS, UNPRIVILEGED, find

ROOT = Path(__file__).parent.parent
TCAP = [sys.executable, "-m", "worker.cli"]
PASSWORD = "s3cret-word"


def _own_ports(count=500):
    """Ports that neither the kernel nor another test run hands out, so a killed server gets its own back."""
    with socket.socket(type=socket.SOCK_DGRAM) as claim:
        for first in range(10_000, 32_000, count):
            with suppress(OSError):
                claim.bind(("127.0.0.1", first))
                yield from cycle(range(first, first + count))


_PORTS = _own_ports()
_PORTS_LOCK = threading.Lock()


def free_port():
    with _PORTS_LOCK:
        for port in _PORTS:
            with suppress(OSError), socket.create_server(("127.0.0.1", port)):
                return port
    raise OSError("other test runs hold every block of ports")


def eventually(condition, seconds=60, errors=(), pause=0.03):
    """Poll until the condition gives something true. The limit only keeps a failing test from hanging."""
    deadline = time.monotonic() + seconds
    while True:
        with suppress(*errors):
            if outcome := condition():
                return outcome
        if time.monotonic() > deadline:
            raise TimeoutError(f"{condition} did not come true within {seconds} s")
        time.sleep(pause)


def environment(settings):
    """This process's environment, with these TCAP_ settings and no others."""
    return {name: value for name, value in os.environ.items() if not name.startswith("TCAP_")} | settings


class Process:
    """A process with its children, and its output in a file."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="tcap-"))
        self.popen = None

    def launch(self, command, **options):
        with (self.folder / "log").open("ab") as log:
            self.popen = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True, **options)

    def log(self):
        return (self.folder / "log").read_text()

    def await_answer(self, ask, error):
        def answers():
            assert self.popen.poll() is None, self.log()
            return ask()

        eventually(answers, errors=[error])

    def family(self):
        parent = psutil.Process(self.popen.pid)
        return [parent, *parent.children(recursive=True)]

    def processor_seconds(self):
        """Of the whole family, with the members that have ended."""
        return sum(sum(member.cpu_times()[:4]) for member in self.family())

    def signal_all(self, number):
        for member in self.family():
            with suppress(psutil.NoSuchProcess):
                member.send_signal(number)

    def kill(self):
        if self.popen and self.popen.poll() is None:
            self.popen.send_signal(signal.SIGSTOP)  # So that it starts no more children.
            self.signal_all(signal.SIGKILL)
            self.popen.wait()

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        if self.popen and "pytest" in sys.modules:  # It shows this only if the test failed.
            print(self.log()[-3000:], file=sys.stderr)
        shutil.rmtree(self.folder, ignore_errors=True)


class Server(Process):
    """A packaged program that listens on a port of its own."""

    def __init__(self, package, end=None):
        self.program = find(package, end)
        super().__init__()
        self.port = free_port()
        self._how = {"cwd": self.folder, "env": self.program.environment}

    def give_up_root(self):
        if UNPRIVILEGED:
            os.chown(self.folder, NOBODY, NOBODY)
            self._how |= UNPRIVILEGED

    def run(self, arguments):
        self.launch([self.program.path, *shlex.split(arguments)], **self._how)


class Redis(Server):
    """Set up as the Compose stack's Redis is, but for `options` such as "--appendonly no"."""

    def __init__(self, options="", *, end=None):
        super().__init__(REDIS, end)
        self.options = options
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url, protocol=2)

    def start(self):
        self.run(
            f"--bind 127.0.0.1 --port {self.port} --unixsocket socket --requirepass {PASSWORD}"
            " --appendonly yes --appendfsync always --save '' --rdbcompression no"
            f" --masterauth {PASSWORD} --repl-diskless-sync-delay 0 {self.options}"
        )
        self.await_answer(lambda: self.client.dbsize() >= 0, redis.RedisError)


class Replica(Redis):
    """It has started once it has caught up with its primary."""

    def __init__(self, primary, options="", *, end=None):
        super().__init__(f"--replicaof 127.0.0.1 {primary.port} {options}", end=end)

    def start(self):
        super().start()
        eventually(lambda: self.client.info("replication")["master_link_status"] == "up")


class Sentinel(Server):
    """Watches a primary, whose replicas have started, under the name `SERVICE`. It is a quorum by itself.

    `client` talks to the Sentinel, and `primary` to whichever server is the primary now.
    """

    SERVICE = "tcap"

    def __init__(self, primary, *, password=None, down_after_ms=2000, end=None):
        super().__init__(REDIS, end)
        self.client = redis.Redis("127.0.0.1", self.port, password=password, protocol=2)
        self.primary = redis.Sentinel(
            [("127.0.0.1", self.port)], sentinel_kwargs={"password": password, "protocol": 2}
        ).master_for(self.SERVICE, password=PASSWORD, protocol=2)
        lines = [
            f"sentinel monitor {self.SERVICE} 127.0.0.1 {primary.port} 1",
            f"sentinel auth-pass {self.SERVICE} {PASSWORD}",
            f"sentinel down-after-milliseconds {self.SERVICE} {down_after_ms}",
            f"sentinel failover-timeout {self.SERVICE} 10000",
            f"requirepass {password}" if password else "",
        ]
        (self.folder / "sentinel.conf").write_text("\n".join(lines) + "\n")

    def start(self):
        self.run(f"sentinel.conf --sentinel --bind 127.0.0.1 --port {self.port}")
        self.await_answer(self._could_fail_over, redis.RedisError)

    def primary_port(self):
        return self.client.sentinel_master(self.SERVICE)["port"]

    def fail_over(self):
        """Promote a replica though the primary is alive, and return its port."""
        before = self.primary_port()
        eventually(
            lambda: self.client.execute_command("SENTINEL", "FAILOVER", self.SERVICE),
            errors=[redis.ResponseError],  # It knows of no good replica yet.
        )
        eventually(lambda: self.primary_port() != before)
        return self.primary_port()

    def _could_fail_over(self):
        return any(each["master-link-status"] == "ok" for each in self.client.sentinel_slaves(self.SERVICE))


class Postgres(Server):
    """With PostgreSQL's defaults, but for `options` such as "-c synchronous_commit=off"."""

    def __init__(self, options="", *, end=None):
        super().__init__(POSTGRES, end)
        self.options = options
        self.url = f"postgresql://tcap:{PASSWORD}@127.0.0.1:{self.port}/postgres"
        self.give_up_root()
        initdb = self.program.path.resolve().with_name("initdb")
        create = "--pgdata data --username tcap --auth trust --encoding UTF8 --locale C --no-sync"
        subprocess.run([initdb, *create.split()], stdout=subprocess.DEVNULL, check=True, **self._how)

    def start(self):
        def answers():
            if self.popen is None or self.popen.poll() is not None:  # It exits if killed children linger.
                self.run(f"-D data -h 127.0.0.1 -p {self.port} -k '' {self.options}")
            return sql(self.url, "SELECT 1")

        eventually(answers, errors=[psycopg.OperationalError])

    def new_database(self, options=""):
        """The URL of an empty one."""
        name = f"test_{uuid.uuid4().hex}"
        sql(self.url, f"CREATE DATABASE {name} {options}")
        return self.url.removesuffix("postgres") + name

    def __exit__(self, *_):
        if self.popen and self.popen.poll() is None:
            self.popen.send_signal(signal.SIGQUIT)  # Unlike SIGKILL, it frees the shared memory.
            self.popen.wait(30)
        super().__exit__()


class PgBouncer(Server):
    """In transaction mode, before every database of a server. `options` are lines of its ini file."""

    def __init__(self, postgres, options=""):
        super().__init__(PGBOUNCER)
        self._postgres = postgres
        self.give_up_root()
        lines = [
            "[databases]",
            f"* = host=127.0.0.1 port={postgres.port}",
            "[pgbouncer]",
            "listen_addr = 127.0.0.1",
            f"listen_port = {self.port}",
            "unix_socket_dir =",
            "auth_type = plain",
            "auth_file = users",
            "pool_mode = transaction",
            options,
        ]
        for name, text in {"pgbouncer.ini": "\n".join(lines), "users": f'"tcap" "{PASSWORD}"'}.items():
            (self.folder / name).write_text(text + "\n")
            (self.folder / name).chmod(0o644)

    def start(self):
        self.run("pgbouncer.ini")
        self.await_answer(lambda: sql(self.pooled(self._postgres.url), "SELECT 1"), psycopg.OperationalError)

    def pooled(self, url):
        """The same database's URL, through the pool."""
        return url.replace(f":{self._postgres.port}/", f":{self.port}/")


class Nginx(Server):
    """Write the contents of its `http` block to `site.conf` in its folder before it starts."""

    def __init__(self):
        super().__init__(NGINX)
        self.give_up_root()
        folders = (
            f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        http = f"http {{ access_log off; {' '.join(folders)} include site.conf; }}"
        (self.folder / "nginx.conf").write_text(f"daemon off; pid nginx.pid; events {{}} {http}")

    def start(self):
        def accepts():
            with socket.create_connection(("127.0.0.1", self.port)):
                return True

        for file in self.folder.iterdir():
            file.chmod(0o644 if file.is_file() else 0o700)
        self.run(f"-p {self.folder}/ -c nginx.conf -e error.log")
        self.await_answer(accepts, ConnectionError)


class Web(Process):
    """`tcap serve`, which comes back at the same address when it is started again."""

    def __init__(self, settings, tcap=TCAP):
        super().__init__()
        port = free_port()
        self._command, self._environment = [*tcap, "serve", "--port", str(port)], environment(settings)
        self.url = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    def start(self):
        self.launch(self._command, env=self._environment, cwd=self.folder)
        self.await_answer(lambda: self.http.get("/healthz"), httpx.TransportError)


class Worker(Process):
    """It is watched through `watcher`: by default, a client of the Redis in its settings."""

    def __init__(self, settings, command=(*TCAP, "worker"), cwd=ROOT, watcher=None):
        super().__init__()
        self._environment = environment({"TCAP_CONCURRENCY": "1"} | settings)
        self._command, self._cwd = command, cwd
        self._redis = watcher or redis.Redis.from_url(settings["TCAP_REDIS_URL"], protocol=2)

    def start(self, wait=True):
        self.launch(self._command, env=self._environment, cwd=self._cwd)
        if wait:
            eventually(self.is_ready, errors=[redis.RedisError])

    def is_ready(self):
        assert self.popen.poll() is None, self.log()
        beating = sum(
            f":{self.popen.pid}/".encode() in name for name in self._redis.zrange("tcap:workers", 0, -1)
        )
        return beating >= int(self._environment["TCAP_CONCURRENCY"])

    def holds_jobs(self):
        holders = self._redis.xpending("tcap:jobs", "tcap")["consumers"]
        own = [f":{self.popen.pid}/{child.pid}-".encode() for child in self.family()[1:]]
        return any(name in holder["name"] for holder in holders for name in own)


def sql(url, statement, *parameters):
    with psycopg.connect(url, autocommit=True, connect_timeout=5, client_encoding="utf8") as connection:
        cursor = connection.execute(statement, parameters or None)
        return cursor.fetchall() if cursor.description else None
