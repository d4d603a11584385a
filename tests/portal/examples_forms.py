"""A question, and each kind of request by letter."""

from tests.portal import examples
from tests.portal.examples import made


def _question(api):
    _, path, _ = examples.EXAMPLES["DisputeLine"](api)
    return "manager", path.replace("dispute", "question"), {"question": "Which hour set the demand?"}


def _letter(example):
    def by_letter(api):
        _, path, body = example(api)
        return "analyst", f"{path}letter/", body | {"received_on": "2026-05-20"}

    return by_letter


def _strike(api):
    return "analyst", f"requests/{made(api, *_letter(_question)(api))}/strike/", {"reason": "The wrong bill."}


EXAMPLES = {
    "AskQuestion": _question,
    "AnswerQuestion": lambda api: ("analyst", f"requests/{made(api, *_question(api))}/answer/", {"text": "HE08."}),
    "StrikeLetter": _strike,
    "QuestionByLetter": _letter(_question),
    "WaiverByLetter": _letter(examples.EXAMPLES["AskForWaiver"]),
    "DisputeByLetter": _letter(examples.EXAMPLES["DisputeLine"]),
    "DensityByLetter": _letter(examples.EXAMPLES["FileDensity"]),
    "ForecastByLetter": _letter(examples.EXAMPLES["SendForecast"]),
    "ReportByLetter": _letter(examples.EXAMPLES["FileReport"]),
}
