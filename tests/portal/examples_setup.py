"""A request that sets up a customer from a file."""

from tests.portal.examples import READINGS

CUSTOMER = {"name": "Yarrow PUD", "kind": "public", "file": READINGS, "terms": '{"energy_table": "five-year"}'}
CONTRACT = {"schedule": "PF-demo", "product": "full-service", "start": "2026-03", "end": "2026-09"}

EXAMPLES = {"SetUpCustomer": lambda api: ("analyst", "setup/", CUSTOMER | CONTRACT)}
