"""A real MLflow server on loopback, and a proxy that makes it look busy or asks for a login."""

import base64
import http.client
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.request import urlopen

import psutil


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(command, folder):
    """Run a command that starts MLflow on MLFLOW_PORT, and yield its address once it answers."""
    port = free_port()
    environment = os.environ | {
        "MLFLOW_PORT": str(port),
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    process = psutil.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    try:
        for _ in range(600):
            assert process.poll() is None
            with suppress(OSError), urlopen(f"http://127.0.0.1:{port}/health"):
                break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()


def team_server(folder):
    command = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--workers", "1"]
    return serving([*command, "--backend-store-uri", "sqlite:///team.db"], folder)


@contextmanager
def proxy_to(address, refusals=None, login=None):
    """`refusals` maps a part of a path to the status that its first request gets."""
    expected = login and "Basic " + base64.b64encode(login.encode()).decode()

    class Proxy(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            refused = next((part for part in refusals or {} if part in self.path), None)
            if expected and self.headers.get("Authorization") != expected:
                status, answer = 401, b"Who are you?"
            elif refused:
                status, answer = refusals.pop(refused), b"Busy"
            else:
                server = http.client.HTTPConnection(address.removeprefix("http://"))
                server.request(self.command, self.path, body, dict(self.headers))
                response = server.getresponse()
                status, answer = response.status, response.read()
                server.close()
            self.send_response(status)
            self.send_header("Content-Length", str(len(answer)))
            self.end_headers()
            self.wfile.write(answer)

        do_GET = do_POST = do_PUT = forward

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"127.0.0.1:{proxy.server_port}"
        finally:
            proxy.shutdown()
