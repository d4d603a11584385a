"""The first administrator of an installation, who has nobody to invite them."""

from datetime import timedelta

from allauth.account.models import EmailAddress
from django.conf import settings
from django.core import signing
from django.db.models import Q
from django.urls import reverse

from billing.models import Role, User
from billing.models.people import STAFF
from billing.operations.act import Act, operation
from rates.errors import Refused

LASTS = timedelta(days=3)
PURPOSE = "first-administrator"


def is_wanted() -> bool:
    """People are never deleted, so once there has been a member of staff, no link works again."""
    return not User.objects.filter(Q(role__in=STAFF) | Q(is_superuser=True)).exists()


def link() -> str:
    return settings.PORTAL_URL + reverse("first-administrator", args=[signing.dumps(PURPOSE, salt=PURPOSE)])


def opens(key: str) -> bool:
    try:
        signing.loads(key, salt=PURPOSE, max_age=LASTS)
    except signing.BadSignature:
        return False
    return is_wanted()


@operation(frozenset())
def make_administrator(act: Act, *, email: str, name: str, password: str) -> User:
    email = email.lower()
    if not is_wanted():
        raise Refused("This installation has its administrator already; sign in, or ask them to invite you.")
    if User.objects.filter(Q(email__iexact=email) | Q(username__iexact=email)).exists():
        raise Refused("A customer's account has that address; use another.")
    person = User.objects.create_user(email, email, password, first_name=name, role=Role.ANALYST, is_superuser=True)
    EmailAddress.objects.create(user=person, email=email, primary=True, verified=True)
    act.log("person.invited", email, after={"role": person.role, "customers": [], "active": True, "superuser": True})
    return person
