"""Who may see and do what."""

from collections.abc import Set
from typing import ClassVar, Self, TypeVar

from django.contrib.auth.models import AbstractUser, UserManager
from django.db import models

M = TypeVar("M", bound=models.Model)


class Role(models.TextChoices):
    VIEWER = "viewer", "Customer viewer"
    MANAGER = "manager", "Customer manager"
    ANALYST = "analyst", "Billing analyst"
    RATE_ADMIN = "rate-admin", "Rate administrator"
    APPROVER = "approver", "Approver"
    AUDITOR = "auditor", "Auditor"


CUSTOMER_ROLES = frozenset({Role.VIEWER, Role.MANAGER})
STAFF = frozenset(Role) - CUSTOMER_ROLES
EVERYONE = frozenset(Role)
MANAGERS = frozenset({Role.MANAGER})
ANALYSTS = frozenset({Role.ANALYST})
RATE_ADMINS = frozenset({Role.RATE_ADMIN})
APPROVERS = frozenset({Role.APPROVER})
BILLERS = ANALYSTS | APPROVERS
RECORD_KEEPERS = ANALYSTS | RATE_ADMINS
ACCESS_KEEPERS = MANAGERS | ANALYSTS
ACCESS_READERS = ACCESS_KEEPERS | {Role.AUDITOR}


class PeopleGate(models.QuerySet["User"]):
    def visible_to(self, user: "User") -> Self:
        """Adds `shown_customers`, which leaves out any of a person's customers that `user` may not see."""
        shown = user.customers.model.objects.visible_to(user)
        people = self.prefetch_related(models.Prefetch("customers", shown, "shown_customers"))
        if user.at_bpa:
            return people
        colleagues = User.objects.filter(customers__in=shown).values("pk")
        return people.filter(pk__in=colleagues, role__in=CUSTOMER_ROLES, is_superuser=False)


class People(UserManager.from_queryset(PeopleGate)):  # type: ignore[misc]
    pass


class User(AbstractUser):
    role = models.CharField(max_length=20, choices=Role, default=Role.VIEWER)
    customers = models.ManyToManyField("billing.Customer", blank=True, related_name="users")

    objects: ClassVar[People] = People()

    class Meta:
        ordering = ("username",)

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    @property
    def at_bpa(self) -> bool:
        return self.has_role(STAFF)

    @property
    def standing(self) -> str:
        return "off" if not self.is_active else "active" if self.last_login else "invited"

    def has_role(self, roles: Set[Role]) -> bool:
        """A superuser, who runs the installation, has every role."""
        return self.is_superuser or self.role in roles


class Gate(models.QuerySet[M]):
    """The one gate for reads: staff see everything, and a customer's people see what `for_customers` allows."""

    owner: ClassVar[str] = "customer"

    def visible_to(self, user: User) -> Self:
        return self.all() if user.at_bpa else self.for_customers(user.customers.values("pk"))

    def for_customers(self, customers: models.QuerySet) -> Self:
        return self.filter(**{f"{self.owner}__in": customers})


class StaffGate(Gate[M]):
    def for_customers(self, customers: models.QuerySet) -> Self:
        return self.none()
