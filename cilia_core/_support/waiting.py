"""What the user is told during a long wait. It goes to the logger `cilia_core`, as a warning."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

LOG = logging.getLogger("cilia_core")
PATIENCE = 3.0  # seconds before the first word
REMINDER = 600.0  # seconds between later ones


@contextmanager
def explained(message: str, patience: float = PATIENCE) -> Iterator[None]:
    """If the block takes long, say what it waits for, and what the user can do about it."""
    over = threading.Event()

    def remind() -> None:
        delay = patience
        while not over.wait(delay):
            LOG.warning("%s", message)
            delay = REMINDER

    threading.Thread(target=remind, daemon=True).start()
    try:
        yield
    finally:
        over.set()


@contextmanager
def silenced(logger: logging.Logger) -> Iterator[None]:
    """Keep a library's chatter and tracebacks out of our progress. We report its errors."""
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
