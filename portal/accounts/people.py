"""Inviting people and changing their access.

A manager looks after the people of that manager's customers, an analyst after any customer's, and a superuser after staff too.
"""

import secrets
from collections.abc import Collection
from typing import Any

from allauth.account.forms import default_token_generator
from allauth.account.models import EmailAddress
from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.models import Authenticator
from django.db.models import Q

from billing.models import Customer, User
from billing.models.people import ACCESS_KEEPERS, STAFF
from billing.operations.act import Act, operation
from billing.operations.mail import Letter, queue
from portal.accounts.tokens import revoke_all
from rates.errors import Refused

INVITATION = "{inviter} has invited you to Tailrace as {email}. Choose your password at this link within three days."
AFTER_A_LOSS = (
    "{inviter} has reported a lost device for {email}. Your sessions, password, authenticator and API tokens no longer work. "
    "Choose a new password at this link within three days."
)


@operation(ACCESS_KEEPERS)
def invite(
    act: Act, *, email: str, role: str, customers: Collection[Customer] = (), name: str = "", superuser: bool = False
) -> tuple[User, Letter]:
    email = email.lower()
    _check_access(act, role, customers, superuser=superuser)
    if User.objects.filter(Q(email__iexact=email) | Q(username__iexact=email)).exists():
        raise Refused("email: cannot be invited; if it is not in your list of people, ask the billing staff")
    person = User.objects.create_user(email, email, first_name=name, role=role, is_superuser=superuser)
    person.customers.set(customers)
    EmailAddress.objects.create(user=person, email=email, primary=True, verified=True)
    act.log("person.invited", person.username, after=_access(person))
    return person, _send_link(act, person)


@operation(ACCESS_KEEPERS)
def invite_again(act: Act, *, person: User, lost_device: bool = False) -> Letter:
    """Whoever has a lost device may have all that was on it, so then only the new link lets anyone in."""
    _require_charge(act, person)
    if lost_device:
        Authenticator.objects.filter(user=person).delete()
        revoke_all(act, user=person)
        # Sessions, half-finished sign-ins and earlier links are each tied to the password's hash, and end with it.
        person.set_unusable_password()
        person.save(update_fields=("password",))
    act.log("person.invited", person.username, after={"second_factor_removed": lost_device})
    return _send_link(act, person, AFTER_A_LOSS if lost_device else INVITATION)


@operation(ACCESS_KEEPERS)
def change_access(
    act: Act,
    *,
    person: User,
    role: str,
    active: bool,
    customers: Collection[Customer] = (),
    superuser: bool | None = None,
) -> User:
    """A person is switched off, never deleted: their name stays on what they did.

    A superuser who is given another role has that role alone, unless `superuser` says otherwise and it is a staff role.
    """
    _require_charge(act, person)
    if superuser is None:
        superuser = person.is_superuser and role == person.role
    _check_access(act, role, customers, superuser=superuser)
    superuser = superuser and role in STAFF
    if not (superuser and active) and list(User.objects.filter(is_superuser=True, is_active=True)) == [person]:
        raise Refused(f"{person} is the last superuser; make another first.")
    before = _access(person)
    person.role, person.is_active, person.is_superuser = role, active, superuser
    person.save(update_fields=("role", "is_active", "is_superuser"))
    person.customers.set(customers)
    act.log("person.changed", person.username, before=before, after=_access(person))
    return person


def _check_access(act: Act, role: str, customers: Collection[Customer], *, superuser: bool = False) -> None:
    if (role in STAFF or superuser) and act.user and not act.user.is_superuser:
        raise Refused("role: only a superuser can give a staff role")
    if (role in STAFF) == bool(customers):
        raise Refused(
            "customers: staff see every customer; choose none" if customers else "customers: choose at least one"
        )
    for customer in customers:
        act.require_customer(customer.pk)


def _require_charge(act: Act, person: User) -> None:
    if person == act.user:
        raise Refused("You cannot change your own access; ask a colleague.")
    if act.user and not act.user.is_superuser:
        if person.at_bpa:
            raise Refused("Only a superuser can change a member of staff.")
        if person.customers.exclude(pk__in=Customer.objects.visible_to(act.user)).exists():
            raise Refused("The billing staff look after this person's access; ask them.")


def _access(person: User) -> dict[str, Any]:
    customers = sorted(person.customers.values_list("pk", flat=True))
    return {"role": person.role, "customers": customers, "active": person.is_active, "superuser": person.is_superuser}


def password_page(person: User) -> tuple[str, ...]:
    return "account_reset_password_from_key", user_pk_to_url_str(person), default_token_generator.make_token(person)


def _send_link(act: Act, person: User, wording: str = INVITATION) -> Letter:
    text = wording.format(inviter=act.user or "The operator", email=person.email)
    letter = Letter(f"invitation-{secrets.token_hex(8)}", "Your invitation to Tailrace", text, password_page(person))
    queue(act, [(letter, person.email)])
    return letter
