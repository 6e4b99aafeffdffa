"""A round driven through the client, and a loopback proxy that misbehaves on request."""

import json
import math
import random
import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

from fairex.consortium.load import DataFile
from fairex.consortium.terms import Terms
from fairex.service.client import submit
from fairex.service.client.connection import Connection, split_link
from fairex.service.client.coordinator import Coordinator, open_round
from fairex.service.client.member import Membership, join


def unwatched(_stage, _share):
    pass


def made_up(path, count, width=8):
    """Records whose `value` is shared, and whose `patient` and `home` are not."""
    bits = random.Random(path.stem).getrandbits
    rows = (f"PATIENT-{n},v{bits(4 * width):0{width}x},STREET-{n}\n" for n in range(count))
    path.write_text("patient,value,home\n" + "".join(rows))
    return path


class Round:
    """Members who offer `sizes` records, joined through `url`. Each step brings the round one state on."""

    def __init__(self, server, folder, sizes, *, url=None, width=8, **terms):
        self.url, self.folder, self.sizes, self.told = url or server.url, folder, sizes, []
        self.admin = Connection(server.url, server.admin)
        records = {"columns": ["value"], "key": ["patient"]}
        opened = open_round(self.admin, Terms(members=tuple(sizes), records=records, **terms), None)
        self.id, self.coordinator = opened.round, Coordinator(self.admin, opened.round)
        self.files = {name: made_up(folder / f"{name}.csv", size, width) for name, size in sizes.items()}
        with Connection(self.url) as service:
            self.tokens = {
                each.name: join(service, split_link(each.link)[1])[0].token for each in opened.invitations
            }

    def env(self, name):
        return {"FAIREX_URL": self.url, "FAIREX_TOKEN": self.tokens[name]}

    def member(self, name, **options):
        return Membership(Connection(self.url, self.tokens[name], **options), self.id, self.told.append)

    def plan(self):
        for name, size in self.sizes.items():
            (self.folder / "report.json").write_text(json.dumps({"holdings": size, "capacity": size}))
            self.member(name).report(self.folder / "report.json")
        self.coordinator.plan()
        return self

    def submit(self, name, **options):
        member = self.member(name, **options)
        rules = member.collecting().records
        with submit.preparing(
            member, DataFile(self.files[name]), rules, unwatched, every_row=False
        ) as prepared:
            return submit.send(member, prepared, unwatched)

    def settle(self):
        for name in self.sizes:
            self.submit(name)
        self.coordinator.settle()
        return self


class Proxy:
    """Passes bytes "up" to the server and "down" again, and counts them in `passed`.

    It cuts a connection that has carried `cut[way]` bytes, holds one still once `passed` reaches
    `stall[way]`, drops answers that hold `lose`, and makes the replacements in `forge` on the way down.
    """

    def __init__(self, url):
        self._server = urlsplit(url).hostname, urlsplit(url).port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self.stalled = threading.Event()
        self.mend()
        threading.Thread(target=self._accept, daemon=True).start()

    def mend(self):
        self.cut, self.stall, self.forge, self.lose = {}, {}, {}, None
        self.passed, self.cuts, self.sent = {"up": 0, "down": 0}, 0, bytearray()

    def close(self):
        _hang_up(self._listener)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        with suppress(OSError), client, socket.create_connection(self._server) as server:
            down = threading.Thread(target=self._pump, args=(server, client, "down"), daemon=True)
            down.start()
            self._pump(client, server, "up")
            down.join()

    def _pump(self, source, sink, way):
        carried = 0
        with suppress(OSError):
            while block := source.recv(1 << 16):
                if self.passed[way] >= self.stall.get(way, math.inf):
                    self.stalled.set()
                    while source.recv(1 << 16):
                        pass
                    break
                if carried >= self.cut.get(way, math.inf) or (
                    way == "down" and self.lose and self.lose in block
                ):
                    self.cuts += 1
                    break
                if way == "up":
                    self.sent += block
                for old, new in self.forge.items() if way == "down" else ():
                    block = block.replace(old, new)
                carried += len(block)
                self.passed[way] += len(block)
                sink.sendall(block)
        _hang_up(source, sink)


def _hang_up(*sockets):
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
