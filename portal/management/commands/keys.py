from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.models.signing import SigningKey
from billing.operations.signing import rotate_key
from portal.api.signing import SigningKeySerializer
from portal.management import base
from portal.running import secrets
from rates.errors import Refused


class Command(base.Command):
    help = (
        "Print the public keys that have signed evidence files, the one in use first. Or finish a change of SECRET_KEY."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--rotate", action="store_true", help="first retire the key in use, and make a new one")
        parser.add_argument("--reseal", action="store_true", help="seal every stored secret under SECRET_KEY")
        parser.add_argument("--format", choices=("table", "json"), default="table")

    def handle(self, *, rotate: bool, reseal: bool, format: str, **options: Any) -> None:
        if rotate:
            rotate_key(self.act)
        if reseal:
            self._reseal(format)
            return
        keys = SigningKey.objects.all()
        if format == "json":
            self.print_json({"keys": SigningKeySerializer(keys, many=True).data})
            return
        for key in keys:
            state = f"retired on {timezone.localdate(key.retired_at)}" if key.retired_at else "in use"
            self.stdout.write(f"{key.public_key}  made on {timezone.localdate(key.created_at)}, {state}")

    def _reseal(self, format: str) -> None:
        count = secrets.reseal(self.act)
        if left := secrets.unopened():
            raise Refused(f"Secrets resealed: {count:,}. Not resealed: {len(left):,}.", *(each.fault for each in left))
        if format == "json":
            self.print_json({"resealed": count})
        else:
            self.stdout.write(f"Secrets resealed: {count:,}. SECRET_KEY_FALLBACKS may now be emptied.")
