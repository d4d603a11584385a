"""The chain of hashes."""
