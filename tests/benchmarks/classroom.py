"""Thirty scripted visitors on loopback, each moving the Δ slider once a second.

Classes of three kinds come and go: a plain one; one in which an extra visitor exports and uploads
without pause; and one in which each visitor has a density of their own, and so shares no result.
Run: python tests/benchmarks/classroom.py [CLASSES]
"""

import asyncio
import base64
import itertools
import json
import random
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

sys.path.insert(0, str(Path(__file__).parents[1]))
from serving import free_port, listening

VISITORS, MOVES, PROCESSES = 30, 20, 2
EXPERIMENTS = ("cresst-iii-2019", "lz-2022", "pico-60-2019")
KINDS = ("plain", "with exports and uploads", "sharing no result")
SESSION_EXPIRY_S = 35  # the server drops a session 15 to 32 s after its visitor has left


class Client:
    """Speaks Bokeh's protocol without drawing anything."""

    ids = itertools.count()

    @classmethod
    async def join(cls, port, query):
        self = cls()
        page = await AsyncHTTPClient().fetch(
            f"http://127.0.0.1:{port}/dashboard?{query}", request_timeout=120
        )
        token = re.search(r'"token":"([^"]+)"', page.body.decode())[1]
        self.socket = await websocket_connect(
            f"ws://127.0.0.1:{port}/dashboard/ws", subprotocols=["bokeh", token]
        )
        await self.receive("ACK")
        await self.send("PULL-DOC-REQ", {})
        self.models = list(walk(json.loads(await self.receive("PULL-DOC-REPLY"))))
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
        await self.patch({"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready})
        return self

    async def send(self, kind, content):
        header = {"msgid": str(next(self.ids)), "msgtype": kind}
        for part in (header, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def patch(self, event):
        await self.send("PATCH-DOC", {"events": [event]})

    async def set(self, model, attribute, value):
        change = {"kind": "ModelChanged", "model": {"id": model}, "attr": attribute, "new": value}
        await self.patch(change)

    async def receive(self, kind, containing=""):
        async with asyncio.timeout(120):
            while True:
                header = json.loads(await self.socket.read_message())
                _, content = await self.socket.read_message(), await self.socket.read_message()
                for _ in range(2 * header.get("num_buffers", 0)):
                    await self.socket.read_message()
                assert header["msgtype"] != "ERROR", content
                assert 'role=\\"alert' not in content, content
                if header["msgtype"] == kind and containing in content:
                    return content

    def find(self, **attributes):
        return next(m["id"] for m in self.models if attributes.items() <= m["attributes"].items())


def walk(node):
    if isinstance(node, dict) and "attributes" in node:
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from walk(child)


async def move(client, chance, moves):
    """Return the time to each reply."""
    slider, lines, replies = client.find(title="Δ", show_value=False), client.find(name="lines"), []
    await asyncio.sleep(chance.random())
    for step in range(moves):
        start = time.perf_counter()
        await client.set(slider, "value", chance.uniform(-2.9, -1.6) + 1.5 * (step % 2))
        await client.receive("PATCH-DOC", f'"{lines}"')
        replies.append(time.perf_counter() - start)
        await asyncio.sleep(1 - replies[-1])
    return replies


async def export_and_upload(port):
    exporter, uploader = await Client.join(port, ""), await Client.join(port, "view=data")
    button, chooser = exporter.find(label="PDF"), uploader.find(most_bytes=10_000_000)
    speeds = np.random.default_rng(0).normal(0, 156, (200_000, 3)) - [0, 232, 0]
    sample = "speed\n" + "\n".join(f"{v:.3f}" for v in np.linalg.norm(speeds, axis=1))
    encoded = base64.b64encode(sample.encode()).decode()
    try:
        for clicks in itertools.count(1):
            await exporter.set(button, "clicks", clicks)
            await exporter.receive("PATCH-DOC", "application/pdf")
            await uploader.set(chooser, "chosen", [f"{clicks}.txt", len(sample), clicks, encoded])
            await uploader.receive("PATCH-DOC", "was read as shown")
    finally:
        exporter.socket.close()
        uploader.socket.close()


def memory_mb(process):
    return sum(p.memory_full_info().pss for p in [process, *process.children(recursive=True)]) / 1e6


async def teach(port, process, classes):
    chance = random.Random(0)
    alone = await Client.join(port, "")
    single = statistics.median(await move(alone, chance, 8))
    alone.socket.close()
    print(f"One visitor alone: {1e3 * single:.0f} ms.\n")
    print("| class | all join, s | median reply, ms | 95%, ms | ÷ alone | memory, MB |")
    print("|---|---|---|---|---|---|")
    for number in range(1, classes + 1):
        start = time.perf_counter()
        kind = KINDS[(number - 1) % len(KINDS)]
        queries = [
            f"{EXPERIMENTS[n % 3]}&density={0.3 + chance.random() * (kind == KINDS[2]) / 10}"
            for n in range(VISITORS)
        ]
        clients = await asyncio.gather(*(Client.join(port, f"experiment={q}") for q in queries))
        joined = time.perf_counter() - start
        busy = asyncio.create_task(export_and_upload(port)) if kind == KINDS[1] else None
        replies = np.concatenate(await asyncio.gather(*(move(c, chance, MOVES) for c in clients)))
        median, slow = np.percentile(replies, [50, 95])
        print(
            f"| {number}: {kind} | {joined:.1f} "
            f"| {1e3 * median:.0f} | {1e3 * slow:.0f} | {median / single:.1f} "
            f"| {memory_mb(process):.0f} |",
            flush=True,
        )
        if busy and not busy.cancel():
            busy.result()  # it can only have ended by failing
        for client in clients:
            client.socket.close()
        await asyncio.sleep(SESSION_EXPIRY_S * (number < classes))


def main():
    port, classes = free_port(), int(sys.argv[1]) if len(sys.argv) > 1 else 6
    command = [sys.executable, "-m", "ddcore", "serve", f"--port={port}"]
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log"
        with listening([*command, f"--processes={PROCESSES}"], port, log) as server:
            asyncio.run(teach(port, psutil.Process(server.pid), classes))
        errors = re.findall(r"^(?:Traceback|.* ERROR).*(?:\n .*)*\n.*", log.read_text(), re.M)
    print(f"\nErrors in the server's log: {len(errors)}", *errors[:3], sep="\n")


if __name__ == "__main__":
    main()
