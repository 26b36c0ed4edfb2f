"""Forked workers for a stream of short tasks.

An executor hands each task on through two threads. Both wait for the interpreter's lock while the main thread is busy,
which takes longer than such a task. Here the main thread writes and reads the pipes itself.
"""

from __future__ import annotations

import fcntl
import multiprocessing
import os
import pickle
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from select import POLLIN, POLLOUT, poll
from typing import Any

from .budget import tick

_PIPE_BYTES = 1 << 20


class Ticket:
    """``reply`` stays None if the worker has died."""

    __slots__ = ("is_done", "reply")

    def __init__(self) -> None:
        self.is_done = False
        self.reply: bytes | None = None


class _Lane:
    def __init__(self, begin: Callable[[int], None], reply: Callable[[Any], bytes]) -> None:
        parent, context = os.getpid(), multiprocessing.get_context("fork")
        (requests, self.requests), (self.replies, replies) = context.Pipe(False), context.Pipe(False)

        def serve() -> None:
            begin(parent)
            with open(requests.fileno(), "rb") as stream:
                while True:
                    replies.send_bytes(reply(pickle.load(stream)))

        self.process = context.Process(target=serve, daemon=True)
        self.process.start()
        requests.close()
        replies.close()
        os.set_blocking(self.requests.fileno(), False)  # Else each side could wait for the other to read.
        with suppress(OSError):  # A worker stands still while its reply does not fit.
            fcntl.fcntl(self.replies.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self.unsent = b""
        self.tickets: deque[Ticket] = deque()

    def send(self) -> None:
        with suppress(BlockingIOError):
            self.unsent = self.unsent[os.write(self.requests.fileno(), self.unsent) :]

    def receive(self) -> None:
        ticket = self.tickets[0]
        ticket.reply, ticket.is_done = self.replies.recv_bytes(), True
        self.tickets.popleft()

    def close(self) -> None:
        self.process.kill()
        self.process.join()
        self.requests.close()
        self.replies.close()
        for ticket in self.tickets:
            ticket.is_done = True


class Lanes:
    """Each worker calls ``begin`` with the number of this process, and then ``reply`` with one task after another."""

    def __init__(self, count: int, begin: Callable[[int], None], reply: Callable[[Any], bytes]) -> None:
        self._count, self._begin, self._reply = count, begin, reply
        self._lanes: list[_Lane] = []

    def submit(self, task: Any) -> Ticket:
        if len(self._lanes) < self._count:
            self._lanes.append(_Lane(self._begin, self._reply))
        lane = min(self._lanes, key=lambda lane: len(lane.tickets))
        lane.unsent += pickle.dumps(task)
        lane.tickets.append(ticket := Ticket())
        self._attempt(lane, lane.send)
        return ticket

    def _attempt(self, lane: _Lane, transfer: Callable[[], None]) -> None:
        try:
            transfer()
        except (EOFError, OSError):
            self._lanes.remove(lane)
            lane.close()

    def collect(self, milliseconds: int = 0) -> None:
        """Take in the replies that are there, or that come first within that time."""
        watched, transfers = poll(), {}
        for lane in self._lanes:
            if lane.tickets:
                watched.register(pipe := lane.replies.fileno(), POLLIN)
                transfers[pipe] = lane, lane.receive
            if lane.unsent:
                watched.register(pipe := lane.requests.fileno(), POLLOUT)
                transfers[pipe] = lane, lane.send
        for pipe, _ in watched.poll(milliseconds):
            if transfers[pipe][0] in self._lanes:
                self._attempt(*transfers[pipe])

    def wait_for(self, ticket: Ticket) -> None:
        while not ticket.is_done:
            tick()
            self.collect(100)

    def close(self) -> None:
        while self._lanes:
            self._lanes.pop().close()
