"""`--notify`: alarms to a phone or chat, through Apprise. A URL holds tokens and is never shown."""

import asyncio
import logging
import math
import threading
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import Future
from contextlib import asynccontextmanager, suppress
from datetime import datetime

import apprise

from vagal.stream.errors import SettingsError
from vagal.stream.events import Alarm, Priority
from vagal.stream.outputs.digest import Digest, Letter
from vagal.stream.outputs.output import Host
from vagal.stream.outputs.public_names import public_name
from vagal.stream.running.outbox import Update

FAULT = "delivery_failing"
FIRST_RETRY_S = 1.0
LONGEST_RETRY_S = 30.0
LONGEST_DELIVERY_S = 60.0
FLUSH_S = 8.0


class Notifier:
    def __init__(self, urls: list[str], name_of: Callable[[str], str] = public_name) -> None:
        logging.getLogger("apprise").propagate = False  # its log quotes URLs
        self._recipients = [_Recipient(url, number, name_of) for number, url in enumerate(urls, 1)]

    @asynccontextmanager
    async def attached(self, host: Host) -> AsyncIterator[None]:
        self._host = host
        tasks = [asyncio.create_task(self._serve(recipient)) for recipient in self._recipients]
        try:
            yield
        finally:
            for recipient in self._recipients:
                recipient.is_closing = True
                recipient.has_news.set()
            try:
                await asyncio.wait(tasks, timeout=FLUSH_S)
            finally:
                for task in tasks:
                    task.cancel()
            for recipient in self._recipients:
                if unsent_count := len(recipient.digest):
                    host.announce(f"Alarms that never reached {recipient.label}: {unsent_count}.")

    def send(self, update: Update) -> None:
        if not isinstance(update, Alarm):
            return
        for recipient in self._recipients:
            if update.name == FAULT and recipient.retry_s:
                continue  # only those who can still be reached need to hear of it
            if recipient.digest.add(update, time.monotonic(), datetime.now()):
                recipient.failed_at_s = -math.inf
            recipient.has_news.set()

    async def _serve(self, recipient: "_Recipient") -> None:
        """Each recipient by itself, so that a dead one delays no other."""
        while recipient.digest or not recipient.is_closing:
            recipient.has_news.clear()
            if (wait_s := recipient.wait_s()) > 0:
                with suppress(TimeoutError):
                    async with asyncio.timeout(wait_s if math.isfinite(wait_s) else None):
                        await recipient.has_news.wait()
                continue
            was_failing, is_last_try = bool(recipient.retry_s), recipient.is_closing
            is_delivered = await recipient.deliver()
            if is_delivered == was_failing:
                self._report(recipient)
            if is_last_try and recipient.retry_s > 2 * FIRST_RETRY_S:
                return  # it has failed three times in a row, and someone waits for the exit

    def _report(self, recipient: "_Recipient") -> None:
        if recipient.retry_s:
            self._host.announce(
                f"An alarm could not be delivered to {recipient.label}. Check the network and "
                "that URL. Trying again."
            )
        else:
            self._host.announce(f"Alarms reach {recipient.label} again.")
        self._host.set_fault(FAULT, any(each.retry_s for each in self._recipients))


class _Recipient:
    def __init__(self, url: str, number: int, name_of: Callable[[str], str]) -> None:
        asset = apprise.AppriseAsset(
            app_id="vagal",
            app_desc="vagal",
            image_url_mask="",  # or the service would fetch a logo from a third party
            image_url_logo="",
            # Either of these would move the call to a thread that the exit has to wait for.
            async_mode=False,
            service_timeout=0,
        )
        try:
            service = apprise.Apprise.instantiate(url.strip(), asset)
        except Exception:
            service = None
        if service is None:
            raise SettingsError(
                f"--notify URL number {number} is not one that Apprise can use. It looks like "
                "ntfys://HOST/TOPIC or tgram://TOKEN/CHAT; see Apprise's list of services."
            )
        self._apprise = apprise.Apprise(asset=asset)
        self._apprise.add(service)
        self.label = f"--notify URL number {number} ({service.service_name})"
        self.digest = Digest(service.body_maxlen, name_of)
        self.has_news = asyncio.Event()
        self.is_closing = False
        self.retry_s = 0.0  # not 0 while it is failing
        self.failed_at_s = -math.inf

    def wait_s(self) -> float:
        now_s = time.monotonic()
        if self.is_closing:
            return self.failed_at_s + FIRST_RETRY_S - now_s
        return max(self.digest.due_in_s(now_s), self.failed_at_s + self.retry_s - now_s)

    async def deliver(self) -> bool:
        letter = self.digest.letter()
        outcome: Future[bool] = Future()
        outcome.set_running_or_notify_cancel()
        # A daemon, unlike an executor's thread, cannot keep the program from ending.
        threading.Thread(target=lambda: outcome.set_result(self._post(letter)), daemon=True).start()
        is_delivered = False
        with suppress(TimeoutError):
            async with asyncio.timeout(LONGEST_DELIVERY_S):
                is_delivered = await asyncio.wrap_future(outcome)
        if is_delivered:
            self.digest.delivered(letter, time.monotonic())
            self.retry_s, self.failed_at_s = 0.0, -math.inf
        else:
            self.retry_s = min(2 * self.retry_s or FIRST_RETRY_S, LONGEST_RETRY_S)
            self.failed_at_s = time.monotonic()
        return is_delivered

    def _post(self, letter: Letter) -> bool:
        worst = letter.entries[0]
        kind = apprise.NotifyType.WARNING if worst.raised_count else apprise.NotifyType.INFO
        if worst.raised_count and worst.alarm.priority is Priority.HIGH:
            kind = apprise.NotifyType.FAILURE
        try:
            return bool(
                self._apprise.notify(letter.body, letter.title, kind, apprise.NotifyFormat.TEXT)
            )
        except Exception:
            return False
