"""How training reports its progress."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Hears how many rounds are done, and of how many."""


class Stages:
    """Reports several runs as one."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self.progress, self.total, self.done = progress, total, 0

    def next(self, steps: int) -> Progress | None:
        progress, before = self.progress, self.done
        self.done += steps
        return progress and (lambda done, of: progress(before + done * steps // of, self.total))
