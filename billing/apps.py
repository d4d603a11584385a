from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, post_save
from django.utils import timezone


class BillingConfig(AppConfig):
    name = "billing"

    def ready(self) -> None:
        from billing import waiting
        from billing.models import chain

        connection_created.connect(waiting.set_limit)
        connection_created.connect(waiting.probe_unlocked)
        post_migrate.connect(_prepare_database, sender=self)
        for kind in chain.FIELDS[chain.FORM]:
            post_save.connect(chain.link_saved, sender=self.get_model(kind))


def _prepare_database(using: str, plan: list[tuple[Any, bool]] | None = None, **kwargs: Any) -> None:
    from billing.models.guards import install_guards
    from billing.operations.act import Act
    from billing.operations.ledger import compare_readings, rederive_payable
    from billing.operations.runs import rules_mended
    from billing.operations.seed import seed
    from billing.operations.signing import make_first_key

    if any(backwards for _, backwards in plan or ()) or not install_guards(using):
        return
    seed()
    make_first_key(timezone.now())
    compare_readings()
    if plan:
        rederive_payable()
        rules_mended(Act(None, timezone.now()))
