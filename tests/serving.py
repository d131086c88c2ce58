"""The workbench on the loopback address, and a plain client for it."""

import http.client
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

import uvicorn

from betaphi.workbench.server import opened


@dataclass
class Reply:
    status: int
    text: str
    headers: http.client.HTTPMessage


class Client:
    def __init__(self, address):
        self.address, parts = address, urlsplit(address)
        self.port, self.root = parts.port, parts.path

    def send(self, method, path, body=None, **headers):
        """`path` goes as it is, and follows the token unless it starts with a slash."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        names = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path if path.startswith("/") else self.root + path, body, names)
        response = connection.getresponse()
        reply = Reply(response.status, response.read().decode(errors="replace"), response.headers)
        connection.close()
        return reply

    def get(self, path, **headers):
        return self.send("GET", path, **headers)

    def post(self, path, fields=()):
        """The answer, once its work is done."""
        reply = self.send("POST", path, urlencode(fields, doseq=True))
        while again := reply.headers["X-Ask-Again"]:
            reply = self.get(again)
        return reply

    def upload(self, name, content, family="web-crippling"):
        """The address of its page."""
        reply = self.send("POST", f"uploads?{urlencode({'name': name, 'family': family})}", content)
        return reply.text.partition('data-go="')[2].partition('"')[0]


@contextmanager
def serving(workspace):
    with opened(workspace, 0) as (address, app, listener):
        server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="off", ws="none"))
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            yield Client(address)
        finally:
            server.should_exit = True
            thread.join()
