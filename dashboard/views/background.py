"""Slow work off the server's event loop, so that one visitor does not hold up the others."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import panel as pn

T = TypeVar("T")
_WORKERS = ThreadPoolExecutor(max_workers=2, thread_name_prefix="ddcore")


def in_background(work: Callable[[], T], then: Callable[[Callable[[], T]], None]) -> None:
    """Run `work`, then give `then` a function that returns its result or raises its error.

    `work` must not touch the page. Outside a server, both run at once.
    """
    document = pn.state.curdoc
    if document is None or document.session_context is None:
        then(work)
        return

    def hand_over(future: Future[T]) -> None:
        if document.session_context is not None:  # the visitor may have left
            document.add_next_tick_callback(partial(then, future.result))

    _WORKERS.submit(work).add_done_callback(hand_over)
