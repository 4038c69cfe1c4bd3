"""A question or an answer over the foot of the screen, where no banner can crowd it out."""

from vagal.stream.dashboard.palette import AMBER, INVERSE
from vagal.stream.dashboard.text import Block, fit, paragraph, shortened

LIFE_S = 10.0

_STYLE = AMBER + INVERSE


class Prompt:
    def __init__(self) -> None:
        self._text = ""
        self._about: str | None = None  # the source of an open question
        self._shown_s: float | None = None

    @property
    def is_asking(self) -> bool:
        return self._about is not None

    def say(self, text: str) -> None:
        self._text, self._about, self._shown_s = text, None, None

    def ask(self, question: str, about: str) -> None:
        self.say(f"{question} Press y to confirm, or any other key to go back.")
        self._about = about

    def answer(self, is_yes: bool) -> str | None:
        """The source, if it was a yes to a question that has been on the screen."""
        about = self._about if is_yes and self._shown_s is not None else None
        self.say("")
        return about

    def over(self, screen: Block, width: int, now_s: float) -> Block:
        if self._shown_s is not None and now_s - self._shown_s > LIFE_S:
            self.say("")
        rows = shortened(paragraph(self._text, width, _STYLE, indent=1), width, len(screen) // 3)
        if not rows:
            return screen
        self._shown_s = now_s if self._shown_s is None else self._shown_s
        return [*screen[: -len(rows)], *(fit(row, width, _STYLE) for row in rows)]
