"""Asking before a form is acted on."""

from collections.abc import Sequence

from fastapi import Request, Response
from starlette.datastructures import FormData

from heatmarket_api.context import context_of
from heatmarket_api.market.access import digest
from heatmarket_api.pages.carried import HeldForm
from heatmarket_api.pages.rendering import render
from heatmarket_api.problems import ProblemError


class Unconfirmed(HeldForm):
    def __init__(self, form: FormData, question: str, reasons: Sequence[str], button: str) -> None:
        super().__init__(form)
        self.question, self.reasons, self.button = question, reasons, button


def require(form: FormData, question: str, reasons: Sequence[str], button: str) -> None:
    """Return if the form has confirmed these very reasons. If they have changed, ask again."""
    answers = form.getlist("confirmed")
    if "no" in answers:
        declined = ProblemError("wrong_state", "you went back, and nothing was changed")
        declined.status = 200
        raise declined
    if _answer(question, reasons) not in answers:
        raise Unconfirmed(form, question, reasons, button)


def question_page(request: Request, asked: Exception) -> Response:
    assert isinstance(asked, Unconfirmed)
    return render(
        request,
        "confirmation.html",
        asked.question,
        reasons=asked.reasons,
        button=asked.button,
        answer=_answer(asked.question, asked.reasons),
        carried=asked.carried(context_of(request).service.settings.max_body_bytes),
    )


def _answer(question: str, reasons: Sequence[str]) -> str:
    return digest(question, *reasons)[:16]
