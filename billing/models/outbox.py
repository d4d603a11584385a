"""What must go out. It is written with its cause, and sent afterwards, so none is lost."""

from django.db import models


class Message(models.Model):
    key = models.CharField(max_length=250, help_text="What it is about. Nobody gets the same key twice.")
    to = models.EmailField()
    subject = models.CharField(max_length=250)
    body = models.TextField()
    created_at = models.DateTimeField()
    sent_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("id",)
        constraints = [models.UniqueConstraint(fields=("key", "to"), name="one_message_a_key")]
        indexes = [models.Index(fields=("id",), condition=models.Q(sent_at=None), name="unsent_messages")]
