"""Progress, messages, cancellation and deadlines for work spread over threads."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Collection, Sequence

from .errors import SpreadwiseError


class CancelledError(Exception):
    """The user stopped the run."""


class Notice(str):
    """The text of a warning. Its `code` names its kind, and stays the same in every release."""

    code: str

    @classmethod
    def of(cls, code: str, text: str) -> Notice:
        notice = cls(text)
        notice.code = code
        return notice


class Listener:
    """Hears how a run is going. This one ignores everything; a front end overrides it.

    Only `cancelled` and `stopped` are called from other threads than the one that made the
    `Monitor`.
    """

    def cancelled(self) -> bool:
        return False

    def stopped(self) -> bool:
        """Whether the user wants the search to end now, with the best plan that it has."""
        return False

    def progress(self, fraction: float) -> None:
        """The share of the whole run that is done."""

    def stage(self, text: str) -> None:
        """What the run is doing now."""

    def info(self, text: str) -> None:
        """A fact for the log."""

    def conclude(self, text: str) -> None:
        """A sentence of the answer. A front end may hold it back until the end of its log."""
        self.info(text)

    def warn(self, text: Notice) -> None:
        """Something that the user should read before trusting the result."""


class _Run:
    """What all the monitors of one run share."""

    def __init__(self, listener: Listener) -> None:
        self.listener = listener
        self.thread = threading.get_ident()
        self.lock = threading.Lock()
        self.shown = 0.0
        #: Parts that were not foreseen, each with its share of what is left.
        self.detours: list[tuple[float, Monitor]] = []
        self.started = time.monotonic()
        self.abandoned = False
        self.stopped = False
        self.cut_short = False
        self.warnings: list[Notice] = []
        self.unused: set[str] = set()


class Monitor:
    """One piece of a run: its share of the progress bar and the time that it may take."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._run = _Run(listener or Listener())
        self._parent: Monitor | None = None
        self._share = 1.0
        self._done = 0.0
        self._deadline = math.inf
        #: When to give the run up, and the message to give then.
        self._ultimatum = math.inf, ""
        self._subject = ""
        self._stoppable = False

    def part(self, share: float, stage: str | None = None, seconds: float = math.inf) -> Monitor:
        """A monitor for `share` of this one's work, which expires after `seconds` at the latest."""
        self.check()
        part = Monitor()
        part._run, part._parent, part._share = self._run, self, share
        part._deadline = min(self._deadline, time.monotonic() + seconds)
        part._ultimatum, part._subject = self._ultimatum, self._subject
        part._stoppable = self._stoppable
        if stage and self._at_home():
            self._run.listener.stage(stage)
        return part

    def detour(self, share: float, stage: str) -> Monitor:
        """Work that no part allows for. It takes `share` of the bar, and all others shrink."""
        part = self.part(0, stage)
        self._run.detours.append((share, part))
        return part

    def timed(self, share: float, stage: str | None = None, until: float | None = None) -> Monitor:
        """A part that expires once the share `until` (or `share`) of the time left has passed."""
        return self.part(share, stage, self._until_deadline() * (until or share))

    def stoppable(self, seconds: float) -> Monitor:
        """The whole of this one's work, which expires after `seconds` or when it is stopped."""
        part = self.part(1, seconds=seconds)
        part._stoppable = True
        return part

    def after_stop(self, seconds: float) -> Monitor:
        """The whole of this one's work. If that is stopped already, it still gets `seconds`."""
        stopped = self.stopped
        part = self.part(1, seconds=seconds if stopped else math.inf)
        part._stoppable = self._stoppable and not stopped
        return part

    def unhurried(self, seconds: float) -> Monitor:
        """For work without which there is no answer. It gets `seconds`, whatever else happens."""
        part = self.part(0)
        part._deadline, part._stoppable = time.monotonic() + seconds, False
        return part

    def about(self, subject: str, share: float) -> Monitor:
        """A part whose messages all begin with their `subject`."""
        part = self.part(share)
        part._subject = f"{subject}: "
        return part

    def extended(self, seconds: float) -> Monitor:
        """A monitor without progress of its own, which expires so much later than this one."""
        part = self.part(0)
        part._deadline = max(part._deadline, time.monotonic()) + seconds
        return part

    def indivisible(self, share: float, grace: float, refusal: str) -> Monitor:
        """A part that cannot be cut short. Once `grace` seconds late, it ends the run instead."""
        part = self.part(share)
        part._ultimatum = self._deadline + grace, refusal
        return part

    def foresee(self, seconds: float) -> None:
        """End the run now if this is an indivisible part, and so much work would make it late."""
        if time.monotonic() + seconds > self._ultimatum[0]:
            raise SpreadwiseError(self._ultimatum[1])

    def reach(self, fraction: float) -> None:
        """Record that `fraction` of this piece is done."""
        self.advance(fraction - self._done)

    def advance(self, fraction: float) -> None:
        """Record that a further `fraction` of this piece is done."""
        with self._run.lock:
            monitor: Monitor | None = self
            while monitor is not None:
                fraction = max(0.0, min(fraction, 1.0 - monitor._done))
                monitor._done += fraction
                fraction *= monitor._share
                monitor = monitor._parent
        self.check()

    def check(self) -> None:
        """Raise `CancelledError` if the run is to stop, and show any new progress."""
        run = self._run
        if run.abandoned or run.listener.cancelled():
            raise CancelledError
        self.foresee(0)
        if self._at_home():
            whole = self
            while whole._parent is not None:
                whole = whole._parent
            done = whole._done
            for share, detour in run.detours:
                done += (1 - done) * share * detour._done
            if done >= run.shown + 0.001:
                run.shown = done
                run.listener.progress(run.shown)

    def seconds_left(self) -> float:
        return 0.0 if self.stopped else self._until_deadline()

    def stop(self) -> None:
        self._run.stopped = True

    @property
    def stopped(self) -> bool:
        if self._stoppable and self._run.listener.stopped():
            self.stop()
        return self._stoppable and self._run.stopped

    @property
    def interrupted(self) -> bool:
        """Whether the run is cancelled or stopped. Unlike `check`, it never raises."""
        return self._run.abandoned or self._run.listener.cancelled() or self.stopped

    @property
    def seconds_run(self) -> float:
        return time.monotonic() - self._run.started

    def expired(self) -> bool:
        """Whether time is up. Ask only with work left to do: a yes marks the run as cut short."""
        self.check()
        if self.seconds_left() > 0:
            return False
        self.mark_cut_short()
        return True

    def mark_cut_short(self) -> None:
        self._run.cut_short = True

    @property
    def cut_short(self) -> bool:
        """Whether a deadline or the user has stopped any piece of the run."""
        return self._run.cut_short

    def abandon(self) -> None:
        """Stop every thread of the run, because one of them failed."""
        self._run.abandoned = True

    def info(self, text: str) -> None:
        self._run.listener.info(self._subject + text)

    def conclude(self, *sentences: str | None) -> None:
        for text in filter(None, sentences):
            self._run.listener.conclude(self._subject + text)

    def warn(self, code: str, text: str) -> None:
        notice = Notice.of(code, self._subject + text)
        self._run.warnings.append(notice)
        self._run.listener.warn(notice)

    def warn_if(self, doubtful: bool, code: str, text: str) -> None:
        """A warning if it is `doubtful`, and otherwise a fact for the log."""
        if doubtful:
            self.warn(code, text)
        else:
            self.info(text)

    @property
    def warnings(self) -> Sequence[Notice]:
        """All warnings of the run, including those still to come."""
        return self._run.warnings

    def mark_unused(self, *settings: str) -> None:
        """Record settings that play no part in this run, by their names in lower case."""
        self._run.unused.update(settings)

    @property
    def unused(self) -> Collection[str]:
        return self._run.unused

    def _until_deadline(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def _at_home(self) -> bool:
        return threading.get_ident() == self._run.thread
