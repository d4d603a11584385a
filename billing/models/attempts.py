from django.db import models


class Attempts(models.Model):
    """How often a piece of background work has begun. The row goes when the work ends, well or badly."""

    work = models.CharField(max_length=60, primary_key=True)
    begun = models.PositiveSmallIntegerField(default=0)
