"""Which of a file's tables are read, where some of them are a feed's channels."""

from collections.abc import Sequence

from billing.readers.channels import Channel, choose, listed
from billing.readers.columns import Columns, same_name
from billing.readers.sheets import Sheet
from billing.readers.source import Source
from rates.errors import Refused


def tables_to_read(
    tables: Sequence[Columns], feeds: Sequence[Sheet], source: Source, series_id: str, warnings: list[str]
) -> list[tuple[Columns, Source]]:
    """Each with the settings that are left for it: choosing a channel uses up `select` and `direction`."""
    plain = [(each, source) for each in tables if not each.table.sheet.channel]
    channels = {sheet.channel: sheet.name for sheet in feeds if sheet.channel}
    if not channels:
        return plain
    asked = same_name(source.select or series_id)
    named = [each for each in channels if same_name(each.name) == asked]
    found = named or [each for each, file in channels.items() if asked in _other_names(each, file)]
    if source.select and not found:
        if plain:
            return plain
        raise Refused(f'select: it has no "{source.select}"; it holds {listed(list(channels))}')
    found = found or list(channels)
    if turned := source.direction in ("received", "net"):
        if not (flowing := [each for each in found if each.direction == source.direction]):
            raise Refused(f"direction: it has no {source.direction} energy in {listed(found)}; remove that setting")
        found = flowing
    chosen = choose(found, named=bool(named) or turned, warnings=warnings)
    rest = source.model_copy(update={"select": None, "direction": None})
    if not (read := [(each, rest) for each in tables if each.table.sheet.channel in chosen]):
        raise Refused(f"has no time that can be read in {listed(chosen)}; download it again")
    return plain + read


def _other_names(channel: Channel, file: str) -> set[str]:
    """A zip's member is known by its name, with or without its ending."""
    return {same_name(name) for name in (*channel.aliases, file, file.rpartition(".")[0].rpartition("/")[2]) if name}
