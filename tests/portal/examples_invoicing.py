"""A valid request for each action on the biller's details and on notes."""

EXAMPLES = {
    "ChangeBiller": lambda api: ("analyst", "biller/", {"account_number": "1111-2222"}),
    "AddAccountNote": lambda api: ("analyst", "customers/alder/notes/", {"text": "Rang their treasurer."}),
}
