"""What `panel serve` runs once in each process."""

import gc


def on_server_loaded(_: object) -> None:
    """Exempt the libraries from garbage collection, which Panel runs whenever a visitor leaves."""
    gc.freeze()
