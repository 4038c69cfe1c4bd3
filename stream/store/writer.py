"""The thread that saves updates, so that a monitor never waits for the disk."""

import math
import sqlite3
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing

from vagal.stream.events import Beat, Trace
from vagal.stream.running.outbox import Update
from vagal.stream.store import rows
from vagal.stream.store.database import Database
from vagal.stream.store.rows import Heading
from vagal.stream.store.store import Store

SAVE_PERIOD_S = 0.5
LONGEST_WRITE_S = 5.0  # a disk that takes longer counts as failing
LAST_WRITE_PATIENCE_S = 30.0
COMFORTABLE_BYTES = 2_000_000
MOST_WAITING_BYTES = 100_000_000
LARGEST_BATCH_COUNT = 5_000

Entry = tuple[Heading, Update | None]  # None closes the recording


class Writer:
    """While saving fails, updates wait in memory. Past a bound new ones are refused."""

    def __init__(
        self,
        person_id: str | None,
        made_with: dict[str, str | float],
        look_after: Callable[[Database], None],
    ) -> None:
        self.recording_ids: dict[Heading, int] = {}
        self.deleted: set[Heading] = set()  # the recording or its person, while it was being made
        self.problem: str | None = None
        self._person_id = person_id
        self._stored_ids: dict[str, str] = {}  # of the people, each of whom is created only once
        self._made_with = made_with
        self._look_after = look_after
        self._waiting: deque[Entry] = deque()
        self._batch: list[Entry] = []
        # Each thread adds to a count of its own, so they need no lock.
        self._taken_bytes = self._saved_bytes = 0
        self._busy_since = math.inf
        self._due = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="store", daemon=True)

    @property
    def waiting_bytes(self) -> int:
        return self._taken_bytes - self._saved_bytes

    @property
    def is_failing(self) -> bool:
        return bool(self.problem) or time.monotonic() - self._busy_since > LONGEST_WRITE_S

    def start(self) -> None:
        self._thread.start()

    def put(self, heading: Heading, update: Update) -> bool:
        """False if there is no room. A tenth more is kept for alarms and notes."""
        room = MOST_WAITING_BYTES * (1 if isinstance(update, Trace | Beat) else 1.1)
        if self.waiting_bytes > room:
            return False
        self._taken_bytes += _size_bytes(update)
        self._waiting.append((heading, update))
        return True

    def end(self, heading: Heading) -> None:
        self._waiting.append((heading, None))

    def hurry(self) -> None:
        self._due.set()

    def close(self) -> None:
        """Save what is left. Gives up on a disk that fails or makes no headway."""
        self._closing = True
        self._due.set()
        saved_bytes = -1
        while self._thread.is_alive() and self._saved_bytes > saved_bytes:
            saved_bytes = self._saved_bytes
            self._thread.join(LAST_WRITE_PATIENCE_S)

    def _run(self) -> None:
        while True:
            is_last_try = self._closing
            self._busy_since = time.monotonic()
            try:
                with closing(Database()) as database:
                    self._save_until_closed(database)
                return
            except Exception as error:  # whatever it is, the alarm is raised and we try again
                self.problem = str(error)
            if is_last_try:
                return
            time.sleep(SAVE_PERIOD_S)

    def _save_until_closed(self, database: Database) -> None:
        self._meet(database, self._person_id)
        while True:
            is_last = self._closing
            self._due.clear()
            self._save_waiting(database)
            self._look_after(database)
            if is_last:
                self._save(database, {heading: [None] for heading in self.recording_ids})
                return
            self._busy_since = math.inf
            self._due.wait(SAVE_PERIOD_S)

    def _save_waiting(self, database: Database) -> None:
        left_count = len(self._waiting)
        while self._batch or left_count:
            self._busy_since = time.monotonic()
            if not self._batch:
                count = min(left_count, LARGEST_BATCH_COUNT)
                self._batch = [self._waiting.popleft() for _ in range(count)]
                left_count -= count
            by_recording = defaultdict(list)
            for heading, update in self._batch:
                by_recording[heading].append(update)
            self._save(database, by_recording)
            self._saved_bytes += sum(_size_bytes(update) for _, update in self._batch if update)
            self._batch = []
            self.problem = None

    def _meet(self, database: Database, person_id: str | None) -> None:
        if person_id and person_id not in self._stored_ids:
            self._stored_ids[person_id] = Store(database).ensure_person(person_id).id

    def _save(self, database: Database, entries: Mapping[Heading, Sequence[Update | None]]) -> None:
        ids, deleted = dict(self.recording_ids), set(self.deleted)
        for heading in entries:
            self._meet(database, heading.person_id)
        with database.writing() as connection:
            for heading in (heading for heading in entries if heading not in deleted):
                number = ids.pop(heading, None) or self._begin(connection, heading)
                updates = [update for update in entries[heading] if update]
                closed = len(updates) < len(entries[heading])
                if number and rows.add_updates(connection, number, updates, closed):
                    ids[heading] = number
                else:
                    deleted.add(heading)
        self.recording_ids, self.deleted = ids, deleted

    def _begin(self, connection: sqlite3.Connection, heading: Heading) -> int | None:
        own = heading.own_settings
        person_id = self._stored_ids.get(heading.person_id or "")
        made_with = rows.provenance(own) if own else self._made_with
        return rows.add_recording(connection, heading, person_id, made_with)


def _size_bytes(update: Update) -> int:
    """Roughly, in memory."""
    if isinstance(update, Trace):
        return 400 + update.samples.values.nbytes
    return 30_000 if update.event == "window" else 400
