"""What `billing` tells the layer above it."""

from django.dispatch import Signal

calendar_ran = Signal()
"""The calendar has run to its end. Comes with its `act`."""
