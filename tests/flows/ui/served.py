"""A real `roteiro ui`, and a client that talks to it as the page does."""

import json
import re
import uuid
from contextlib import contextmanager

import httpx
import psutil

from tests.command import started, wait_for


class Served:
    def __init__(self, process, address, folder, http):
        self.process, self.address, self.folder, self.http = process, address, folder, http
        self.origin, self.token = address.rstrip("/").rsplit("/", 1)

    def get(self, path):
        return self.http.get(f"api/{path}").raise_for_status().json()

    def post(self, path, **body):
        return self.http.post(f"api/{path}", json={"revision": self.get("state")["revision"], **body})

    def change(self, path, **body):
        reply = self.post(path, **body)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def drop(self, *files, **body):
        drop = uuid.uuid4()
        for file in files:
            sent = self.http.put(f"api/uploads/{drop}", params={"name": file.name}, content=file.read_bytes())
            sent.raise_for_status()
        return self.post("open/drop", drop=str(drop), **body)

    def finished_job(self):
        return wait_for(lambda: (job := self.get("state")["job"])["status"] != "running" and job, "the job")

    @property
    def list_folder(self):
        return self.folder / "roteiro-edits" / self.get("state")["list"]["id"]

    def edits(self):
        return json.loads((self.list_folder / "edits.json").read_text(encoding="utf-8"))

    def children(self):
        return psutil.Process(self.process.pid).children()


@contextmanager
def serving(folder, *arguments, tiles="none"):
    """The server is killed at the end, with no chance to tidy up."""
    (folder / "temporary").mkdir(exist_ok=True)
    flags = ("--no-open", "--tiles", tiles, "--workers", 1)
    with started("ui", *arguments, *flags, cwd=folder, env={"TMPDIR": str(folder / "temporary")}) as process:
        printed = wait_for(
            lambda: re.search(r"http://\S+/\n", (folder / "log").read_text()), "the address", 60
        )
        address = printed[0].strip()
        with httpx.Client(base_url=address, trust_env=False, timeout=60) as http:
            yield Served(process, address, folder, http)
    assert "Traceback" not in (folder / "log").read_text()
