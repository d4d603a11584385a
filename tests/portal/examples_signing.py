"""A request to rotate the signing key."""

EXAMPLES = {"RotateKey": lambda api: ("approver", "signing-keys/rotate/", {})}
