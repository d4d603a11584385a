"""A request for giving columns their roles."""

from tests.portal.examples import _upload

EXAMPLES = {"AssignRoles": lambda api: ("analyst", _upload() + "roles/", {"roles": {}})}
