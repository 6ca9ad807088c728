"""A real studio, started as a user starts it."""

import http.client
import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from tempfile import TemporaryDirectory


class Server:
    def __init__(self, address):
        self.address, self.port = address, int(address.rstrip("/").rpartition(":")[2])

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        headers = {"Content-Type": "application/json"} | {
            key.replace("_", "-"): value for key, value in headers.items()
        }
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response.status, response.read()

    def ask(self, action, **question):
        status, body = self.request("POST", f"/api/{action}", json.dumps(question))
        assert status == 200
        return json.loads(body)


@contextmanager
def studio(folder, *arguments, python=sys.executable, state=None):
    """Drafts go to the folder `state`, or to a temporary one, and never to the user's own."""
    command = [python, "-m", "camgeom", "studio", "--no-browser", *map(str, arguments)]
    with TemporaryDirectory() as scratch:
        environment = os.environ | {"CAMGEOM_STATE_DIR": str(state or scratch), "TMPDIR": scratch}
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True, env=environment) as process:
            try:
                yield Server(re.search(r"http://\S+", process.stdout.readline())[0])
            finally:
                # The server gets no chance to tidy up, as in a crash.
                process.kill()
