from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import CommandParser
from django.core.validators import validate_email

from billing.models import Customer, Role, User
from billing.models.proposals import Settings
from billing.operations.records import existing
from portal.accounts import people
from portal.management import base
from rates.errors import Refused

OFFER = (
    "One person alone can now refund money, void a bill or publish a schedule. To have these wait for a second person, "
    "invite someone with --role approver and run: tailrace settings --second-person on"
)


class Command(base.Command):
    help = "Invite someone, or without --role invite them again, and print their link."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email", metavar="EMAIL")
        parser.add_argument("--role", choices=Role.values)
        parser.add_argument("--customer", action="append", default=[], metavar="ID", help="for a viewer or manager")
        parser.add_argument("--superuser", action="store_true", help="has every role, and looks after staff")
        parser.add_argument(
            "--lost-device",
            action="store_true",
            help="end their sessions, and take away their password, second factor and tokens",
        )

    def handle(
        self, *, email: str, role: str | None, customer: list[str], superuser: bool, lost_device: bool, **options: Any
    ) -> None:
        try:
            validate_email(email)
        except ValidationError:
            raise Refused(f'"{email}" is not an email address.') from None
        person = User.objects.filter(email__iexact=email).first()
        if person and (role or customer or superuser):
            raise Refused(
                f"{email} has an account. Give the address alone for a new link, or change it on the People page."
            )
        if person:
            letter = people.invite_again(self.act, person=person, lost_device=lost_device)
        elif role:
            customers = [existing(Customer, id, "--customer") for id in customer]
            _, letter = people.invite(self.act, email=email, role=role, customers=customers, superuser=superuser)
        else:
            raise Refused(f"{email} has no account; give a --role.")
        self.stdout.write(letter.link)
        if superuser and not Settings.get().chosen:
            self.warn(OFFER)
