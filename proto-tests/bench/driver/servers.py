"""The command lines of the contenders."""
import contextlib
import dataclasses
import http.client
import json
import os
import pathlib
import random
import socket
import subprocess
from typing import Any

from .process import Argument, BenchError, Process

PROJECT = pathlib.Path(__file__).resolve().parents[3]
BUILD = pathlib.Path(os.environ.get("BENCH_BUILD", PROJECT / "build"))
P256 = ("ec", "-pkeyopt", "ec_paramgen_curve:P-256")
RSA4096 = ("rsa:4096",)

# Below the range that the kernel gives to clients, and far from where another run would begin.
_last_port = random.randrange(10_000, 25_000)
_port_locks: list[socket.socket] = []


def free_port() -> int:
    global _last_port
    while _last_port < 32_000:
        _last_port += 1
        with socket.socket() as trial, contextlib.suppress(OSError):
            lock = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
            _port_locks.append(lock)
            # The name by which the tests of real processes, which may run beside us, reserve a port.
            lock.bind(f"\0holdfast-test-port-{_last_port}".ljust(108, "\0"))
            trial.bind(("127.0.0.1", _last_port))
            return _last_port
    raise BenchError("no free port is left")


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@dataclasses.dataclass(frozen=True)
class Ports:
    tcp: int = dataclasses.field(default_factory=free_port)
    tls: int = dataclasses.field(default_factory=free_port)
    core: int = dataclasses.field(default_factory=free_port)
    http: int = dataclasses.field(default_factory=free_port)


def http_get(ports: Ports, path: str) -> tuple[int, bytes]:
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", ports.http, timeout=30)) as connection:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read()


def get_json(ports: Ports, path: str) -> Any:
    status, body = http_get(ports, path)
    if status != 200:
        raise BenchError(f"GET {path} gave {status}: {body[:200]!r}")
    return json.loads(body)


def make_certificate(folder: pathlib.Path, key: tuple[str, ...]) -> tuple[pathlib.Path, pathlib.Path]:
    files = folder / "cert.pem", folder / "key.pem"
    subprocess.run(["openssl", "req", "-x509", "-newkey", *key, "-nodes", "-subj", "/CN=example.com", "-out", files[0],
                    "-keyout", files[1]], check=True, capture_output=True)
    return files


@dataclasses.dataclass(frozen=True)
class Holdfast:
    """With its default settings, but for those named here."""
    name: str = "Holdfast"
    store: str = "memory"
    edge_flags: tuple[str, ...] = ()
    registrar_flags: tuple[str, ...] = ()
    key: tuple[str, ...] = P256

    def registrar(self, folder: pathlib.Path, ports: Ports, users: int) -> Process:
        users_file = folder / "users.csv"
        with users_file.open("w") as rows:
            rows.write("username,password\n")
            rows.writelines(f"u{number},pw-u{number}\n" for number in range(users))
        return self._program("registrar", folder, ports, "--domain", "example.com", "--users", users_file,
                             "--store", self.store, *self.registrar_flags)

    def edge(self, folder: pathlib.Path, ports: Ports, registrar: Ports) -> Process:
        certificate, key = make_certificate(folder, self.key)
        return self._program("edge", folder, ports, "--registrar", f"tcp://127.0.0.1:{registrar.core}",
                             "--listen", f"tls://127.0.0.1:{ports.tls}", "--tls-cert", certificate, "--tls-key", key,
                             *self.edge_flags)

    def _program(self, role: str, folder: pathlib.Path, ports: Ports, *flags: Argument) -> Process:
        argv: list[Argument] = [
            BUILD / "bin" / f"holdfast-{role}", "--listen", f"tcp://127.0.0.1:{ports.tcp}",
            "--core-listen", f"tcp://127.0.0.1:{ports.core}", "--http", f"127.0.0.1:{ports.http}",
            "--state-dir", folder / "state", *flags]
        return Process(role, argv, folder / "log",
                       lambda: is_listening(ports.http) and http_get(ports, "/readyz")[0] == 200)


@dataclasses.dataclass(frozen=True)
class Kamailio:
    """Tuned in its own favour, as proto-tests/kamailio says."""
    name: str = "Kamailio"
    shared_megabytes: int = 2048

    def registrar(self, folder: pathlib.Path, ports: Ports, users: int) -> Process:
        return self._program("registrar", folder, ports)

    def edge(self, folder: pathlib.Path, ports: Ports, registrar: Ports) -> Process:
        certificate, key = make_certificate(folder, P256)
        return self._program("edge", folder, ports, "-l", f"tls:127.0.0.1:{ports.tls}", "-A", f"CORE_PORT={ports.core}",
                             "-A", f'REGISTRAR="sip:127.0.0.1:{registrar.core};transport=tcp"',
                             "-A", f'TLS_CERT="{certificate}"', "-A", f'TLS_KEY="{key}"')

    def _program(self, role: str, folder: pathlib.Path, ports: Ports, *flags: Argument) -> Process:
        argv: list[Argument] = [
            "kamailio", "-DD", "-x", "tlsf", "-m", self.shared_megabytes, "-M", 32, "-Y", folder,
            "-f", PROJECT / "proto-tests" / "kamailio" / f"{role}.cfg",
            "-l", f"tcp:127.0.0.1:{ports.tcp}", "-l", f"tcp:127.0.0.1:{ports.core}", *flags]
        return Process(role, argv, folder / "log", lambda: is_listening(ports.tcp) and is_listening(ports.core))


@dataclasses.dataclass(frozen=True)
class Floor:
    """A bare epoll server, which can answer only pings over TCP."""
    name: str = "Floor"

    def registrar(self, folder: pathlib.Path, ports: Ports, users: int) -> None:
        return None

    def edge(self, folder: pathlib.Path, ports: Ports, registrar: Ports) -> Process:
        return Process("floor", [BUILD / "bench" / "bench-floor", ports.tcp], folder / "log",
                       lambda: is_listening(ports.tcp))


Contender = Holdfast | Kamailio | Floor
HOLDFAST, KAMAILIO, FLOOR = Holdfast(), Kamailio(), Floor()
ON_SQLITE = Holdfast("Holdfast on SQLite", store="sqlite")
