import os
import re

import pytest
from serving import CHROMIUM, PANEL_SERVE, Visitor, chromium, free_port, listening


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    port, log = free_port(), tmp_path_factory.mktemp("server") / "log"
    with listening([*PANEL_SERVE, f"--port={port}"], port, log):
        yield f"http://localhost:{port}/dashboard", log


@pytest.fixture
def visit(browser, server):
    """Opens tabs; afterwards none may have failed or asked the internet, nor the server failed."""
    url, log = server
    visitors, logged = [], len(log.read_text())

    def visit(query="", **options):
        visitors.append(Visitor(browser, f"{url}?{query}", **options))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.page.context.close()
        assert visitor.faults == []
    records = re.split(r"^(?=\d{4}-\d\d-\d\d )", log.read_text()[logged:], flags=re.M)
    # Panel logs a traceback if a tab closes just as it writes to it.
    assert [r for r in records if "Traceback" in r and "WebSocketClosedError" not in r] == []
