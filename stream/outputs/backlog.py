"""Messages on their way to a broker: bounded, and the most urgent first."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple

MOST_ALARM_COUNT = 20_000
MOST_RESULT_COUNT = 5_000
CONFIRMED_BATCH_COUNT = 20  # as many as the client keeps in flight, so one round trip
UNCONFIRMED_BATCH_COUNT = 200


class Post(NamedTuple):
    topic: str  # below the monitor's own, unless `absolute`
    content: dict[str, Any] | None  # None erases a retained topic
    retain: bool = False
    qos: int = 1
    absolute: bool = False
    expires_s: float = math.inf  # by the monotonic clock

    @property
    def bed(self) -> str:
        return self.topic.partition("/")[0]


class _Turns:
    """A queue for each bed. They take turns, and the longest makes room, so a flood hurts one."""

    def __init__(self, most_count: int, is_lesser: Callable[[Post], bool]) -> None:
        self.count = 0
        self.queues: dict[str, deque[Post]] = {}  # none is empty
        self._most_count, self._is_lesser = most_count, is_lesser

    def add(self, post: Post) -> int:
        """Returns how many were dropped for it."""
        self.queues.setdefault(post.bed, deque()).append(post)
        self.count += 1
        if self.count <= self._most_count:
            return 0
        longest = max(self.queues.values(), key=len)
        self._take(next(filter(self._is_lesser, longest), longest[0]))
        return 1

    def front(self, count: int) -> list[Post]:
        queues = list(islice(self.queues.values(), count))
        return [post for queue in queues for post in islice(queue, count // len(queues))]

    def confirm(self, post: Post) -> None:
        if (queue := self.queues.get(post.bed)) and queue[0] is post:
            self._take(post)

    def forget(self, bed: str) -> None:
        self.count -= len(self.queues.pop(bed, ()))

    def _take(self, post: Post) -> None:
        """Its bed goes to the back."""
        queue = self.queues.pop(post.bed)
        queue.remove(post)
        self.count -= 1
        if queue:
            self.queues[post.bed] = queue


class Backlog:
    """A message leaves only once the broker has it, so that a failing link loses none."""

    def __init__(self) -> None:
        self.dropped_count = 0
        self._alarms = _Turns(MOST_ALARM_COUNT, _is_lesser_alarm)
        self._results = _Turns(MOST_RESULT_COUNT, lambda post: True)
        self._latest: dict[str, Post] = {}
        self._chores: dict[str, Post] = {}

    def __len__(self) -> int:
        return self._alarms.count + self._results.count + len(self._latest) + len(self._chores)

    def add_alarm(self, post: Post) -> None:
        self.dropped_count += self._alarms.add(post)

    def add_result(self, post: Post) -> None:
        self._chores.pop(post.topic, None)  # its erasure, if the bed has come back
        self.dropped_count += self._results.add(post)

    def repeat_results(self, posts: Iterable[Post]) -> None:
        waiting = {post.topic for queue in self._results.queues.values() for post in queue}
        for post in posts:
            if post.topic not in waiting:
                self.add_result(post)

    def set_latest(self, post: Post) -> None:
        """For what makes its topic's earlier messages worthless, and needs no confirmation."""
        self._latest[post.topic] = post

    def set_chore(self, post: Post) -> None:
        """For what can wait: a ward's thousands of configurations must hold nothing up."""
        self._chores[post.topic] = post

    def withdraw(self, bed: str) -> None:
        """All but its alarms."""
        self._results.forget(bed)
        for kind in ("state", "status", "summary"):
            self._latest.pop(f"{bed}/{kind}", None)

    def next_batch(self) -> list[Post]:
        """Alarms go first. A bed's state waits for its own, whose history it would cut short."""
        latest = (post for post in self._latest.values() if post.bed not in self._alarms.queues)
        confirmed = self._alarms.front(CONFIRMED_BATCH_COUNT)
        if not confirmed:
            confirmed = self._results.front(CONFIRMED_BATCH_COUNT // 2)
            confirmed += islice(self._chores.values(), CONFIRMED_BATCH_COUNT - len(confirmed))
        return [*islice(latest, UNCONFIRMED_BATCH_COUNT), *confirmed]

    def confirm(self, batch: list[Post]) -> None:
        for post in batch:
            if post.qos:
                self._alarms.confirm(post)
                self._results.confirm(post)
            # A newer one goes to the back, and gives the other topics their turn.
            for waiting in (self._latest, self._chores):
                if (newest := waiting.pop(post.topic, post)) is not post:
                    waiting[post.topic] = newest


def _is_lesser_alarm(post: Post) -> bool:
    return post.content is not None and post.content["priority"] != "high"
