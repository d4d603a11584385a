"""The demo asks for a second person."""

from billing.operations.settings import change_settings
from portal.demo.build import Demo


def ask_for_a_second_person(demo: Demo) -> None:
    change_settings(demo.act("approver"), second_person=True)
