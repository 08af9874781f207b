"""When work runs on a server. In a notebook or a script, all of it runs at once."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import panel as pn
from bokeh.document import Document

T = TypeVar("T")
_WORKERS = ThreadPoolExecutor(max_workers=8, thread_name_prefix="ddcore")


def soon(change: Callable[[], None]) -> None:
    """Change the page once the current event is done with, in one message to the browser."""
    if (document := _served_document()) is None:
        change()
    else:
        document.add_next_tick_callback(partial(_in_one_message, document, change))


def in_background(work: Callable[[], T], then: Callable[[Callable[[], T]], None]) -> None:
    """Run `work` in a thread, so that it does not hold up other visitors.

    `work` must not touch the page. `then` may: it gets a function that returns the result of
    `work`, or raises its error.
    """
    if (document := _served_document()) is None:
        then(work)
        return

    def hand_over(future: Future[T]) -> None:
        if document.session_context is not None:  # the visitor may have left
            change = partial(then, future.result)
            document.add_next_tick_callback(partial(_in_one_message, document, change))

    _WORKERS.submit(work).add_done_callback(hand_over)


def _served_document() -> Document | None:
    document = pn.state.curdoc
    return document if document is not None and document.session_context is not None else None


def _in_one_message(document: Document, change: Callable[[], None]) -> None:
    # Bokeh's hold rather than Panel's, whose messages can overtake those that Bokeh has queued.
    document.hold("combine")
    try:
        change()
    finally:
        document.unhold()
