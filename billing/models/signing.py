"""The keys that sign evidence files."""

from django.db import models


class SigningKey(models.Model):
    """One is in use. A retired one keeps only its public half, for the files that it signed."""

    public_key = models.CharField(max_length=64, unique=True, help_text="Ed25519, in hexadecimal.")
    sealed = models.TextField(blank=True)
    created_at = models.DateTimeField()
    retired_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Signing key {self.pk}"
