"""A private mosquitto on loopback, which a test can kill and start again."""

import asyncio
import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import asynccontextmanager

import aiomqtt
import pytest

USER = "nurse"
PATIENCE_S = 60


def _program(name):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs the program {name}")
    return found


def _run(name, *arguments):
    subprocess.run([_program(name), *map(str, arguments)], check=True, capture_output=True)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


async def until(condition):
    """Wait for something to hold, however slow the machine is."""
    async with asyncio.timeout(PATIENCE_S):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


class Broker:
    """Use it in a `with` block. With a password, the users are USER and `users`."""

    def __init__(self, folder, tls=False, password=None, users=(), acl=None):
        self.port = free_port()
        self.password = password
        self.ca_file = folder / "broker.pem" if tls else None
        self._process = None
        lines = [f"listener {self.port} 127.0.0.1", f"allow_anonymous {str(not password).lower()}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            lines.append("user root")  # or it becomes a user who cannot read the folder
        if password:
            _run("mosquitto_passwd", "-b", "-c", folder / "passwords", USER, password)
            for user in users:
                _run("mosquitto_passwd", "-b", folder / "passwords", user, password)
            lines.append(f"password_file {folder / 'passwords'}")
        if acl:
            (folder / "acl").write_text(acl)
            lines.append(f"acl_file {folder / 'acl'}")
        if tls:
            key_file = folder / "broker.key"
            request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
            names = "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
            files = ("-keyout", key_file, "-out", self.ca_file)
            _run("openssl", *request.split(), *names.split(), *files)
            lines += [f"certfile {self.ca_file}", f"keyfile {key_file}"]
        self._settings = folder / "mosquitto.conf"
        self._settings.write_text("\n".join([*lines, "set_tcp_nodelay true", "log_dest none", ""]))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self._process = subprocess.Popen(
            [_program("mosquitto"), "-c", self._settings], stderr=subprocess.DEVNULL
        )
        give_up_at = time.monotonic() + PATIENCE_S
        while self._process.poll() is None and time.monotonic() < give_up_at:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.01)
        self.kill()
        raise RuntimeError("mosquitto did not start")

    def kill(self):
        """As a power cut would: retained messages are gone, and nobody is told."""
        self._process.kill()
        self._process.wait()

    @property
    def pid(self):
        return self._process.pid

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def restart(self):
        self.kill()
        self.start()

    def url(self, topic="", login=""):
        scheme = "mqtts" if self.ca_file else "mqtt"
        return f"{scheme}://{login}{'@' * bool(login)}127.0.0.1:{self.port}/{topic}"

    def client(self, user=USER):
        """The library's own client, logged in, to be entered with `async with`."""
        tls = self.ca_file and aiomqtt.TLSParameters(ca_certs=str(self.ca_file))
        return aiomqtt.Client(
            "127.0.0.1",
            self.port,
            username=self.password and user,
            password=self.password,
            tls_params=tls,
            timeout=PATIENCE_S,
        )

    @asynccontextmanager
    async def listening(self, topic="#", user=USER):
        """A list that grows by every message on the topic."""
        heard = []

        async def listen(client):
            async for message in client.messages:
                heard.append(message)

        async with self.client(user) as client:
            await client.subscribe(topic)
            task = asyncio.create_task(listen(client))
            try:
                yield heard
            finally:
                task.cancel()
                await asyncio.gather(task, return_exceptions=True)


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as running:
        yield running
