"""The base of every validated record."""

from dataclasses import dataclass
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from rates.errors import Refused, faults_of


class Record(BaseModel):
    """Frozen, and closed to keys that it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def parse(cls, data: object) -> Self:
        """Validate `data`, or refuse it with every fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise Refused(*faults_of(error, cls.model_fields)) from None

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


@dataclass(frozen=True)
class About:
    """What a person filling in a field needs to know."""

    label: str
    unit: str = ""
    help: str = ""

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def abouts(record: type[Record]) -> dict[str, About]:
    """The fields of a record that a person fills in."""
    return {
        name: note for name, field in record.model_fields.items() for note in field.metadata if isinstance(note, About)
    }
