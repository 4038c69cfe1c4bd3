"""Messages on their way to a broker: bounded, and the most urgent first."""

import math
from collections import deque
from collections.abc import Collection, Iterable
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


class Backlog:
    """A message leaves only once the broker has it, so that a failing link loses none."""

    def __init__(self) -> None:
        self.dropped_count = 0
        self._alarms: deque[Post] = deque()
        self._results: deque[Post] = deque()
        self._latest: dict[str, Post] = {}
        self._chores: dict[str, Post] = {}

    def __len__(self) -> int:
        return len(self._alarms) + len(self._results) + len(self._latest) + len(self._chores)

    def add_alarm(self, post: Post) -> None:
        self._alarms.append(post)
        if len(self._alarms) > MOST_ALARM_COUNT:
            lesser = (p for p in self._alarms if p.content and p.content["priority"] != "high")
            self._alarms.remove(next(lesser, self._alarms[0]))
            self.dropped_count += 1

    def add_result(self, post: Post) -> None:
        self._chores.pop(post.topic, None)  # its erasure, if the bed has come back
        self._results.append(post)
        if len(self._results) > MOST_RESULT_COUNT:
            self._results.popleft()
            self.dropped_count += 1

    def repeat_results(self, posts: Iterable[Post]) -> None:
        waiting = {post.topic for post in self._results}
        for post in posts:
            if post.topic not in waiting:
                self.add_result(post)

    def set_latest(self, post: Post) -> None:
        """For what makes its topic's earlier messages worthless, and needs no confirmation."""
        self._latest[post.topic] = post

    def set_chore(self, post: Post) -> None:
        """For what can wait: a ward's thousands of configurations must hold nothing up."""
        self._chores[post.topic] = post

    def withdraw(self, topics: Collection[str]) -> None:
        self._results = deque(post for post in self._results if post.topic not in topics)
        for topic in topics:
            self._latest.pop(topic, None)

    def next_batch(self) -> list[Post]:
        """Alarms go alone. The others each get a share, so that none can starve another."""
        if self._alarms:
            return list(islice(self._alarms, CONFIRMED_BATCH_COUNT))
        results = list(islice(self._results, CONFIRMED_BATCH_COUNT // 2))
        chores = islice(self._chores.values(), CONFIRMED_BATCH_COUNT - len(results))
        return [*islice(self._latest.values(), UNCONFIRMED_BATCH_COUNT), *results, *chores]

    def confirm(self, batch: list[Post]) -> None:
        for post in batch:
            for queue in (self._alarms, self._results):
                if queue and queue[0] is post:
                    queue.popleft()
            # A newer one goes to the back, and gives the other topics their turn.
            for waiting in (self._latest, self._chores):
                if (newest := waiting.pop(post.topic, post)) is not post:
                    waiting[post.topic] = newest
