"""Files of readings or prices, kept as they came."""

from django.db import models

from billing.models.people import StaffGate


class Upload(models.Model):
    class State(models.TextChoices):
        READING = "reading"
        READY = "ready"
        REFUSED = "refused"
        LOADING = "loading"
        CONFIRMED = "confirmed"
        DISCARDED = "discarded"
        TAKEN_BACK = "taken-back"

    AT_WORK = (State.READING, State.LOADING)

    name = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField()
    file = models.FileField()
    series = models.JSONField(default=list, help_text="The series to read. None: those that the file names.")
    settings = models.JSONField(default=dict, help_text="How to read it. None: as each series was last read.")
    state = models.CharField(max_length=10, choices=State, default=State.READING, db_index=True)
    attempt = models.PositiveIntegerField(default=1, help_text="Counts up with each step, so a stale task can tell.")
    percent = models.PositiveSmallIntegerField(default=0)
    understood = models.JSONField(default=list)
    layout = models.CharField(max_length=64, blank=True, default="", help_text="A fingerprint of its headings.")
    preview = models.JSONField(default=dict, help_text="Its first rows, and each column's role.")
    faults = models.JSONField(default=list)
    uploaded_by = models.ForeignKey("billing.User", models.PROTECT, null=True, related_name="+")
    updated_at = models.DateTimeField()

    objects = StaffGate.as_manager()

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.name

    @property
    def is_open(self) -> bool:
        return self.state in (self.State.READY, self.State.REFUSED)

    @property
    def is_at_work(self) -> bool:
        return self.state in self.AT_WORK
