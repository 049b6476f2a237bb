"""Progress bars. They show only inside a program whose stderr is a terminal, and only for long work."""

import threading
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

_enabled = threading.Event()


def enable() -> None:
    """Show bars from now on."""
    _enabled.set()


def track(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items, with a bar that appears after a second."""
    if not _enabled.is_set() or threading.current_thread() is not threading.main_thread():
        yield from items
        return
    from tqdm import tqdm

    yield from tqdm(items, desc=label, total=total, delay=1.0, leave=False)
