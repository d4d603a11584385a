"""The cache, which holds only counts: of requests, of wrong passwords, and of codes that were used.

They are kept in Redis if there is one, and in a small file that this machine's processes share. The file is apart from
the books, so counting never waits for them, and it is what counts while Redis is away.
"""

import logging
import pickle
import secrets
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.cache import caches
from django.core.cache.backends.base import DEFAULT_TIMEOUT, BaseCache
from redis.exceptions import RedisError

from billing.outage import REDIS, Away

log = logging.getLogger(__name__)
FILE_SECONDS = 5
TABLES = """
PRAGMA synchronous = OFF;
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS kept (key TEXT NOT NULL, value BLOB, until INTEGER);
CREATE INDEX IF NOT EXISTS by_key ON kept (key, until);
CREATE INDEX IF NOT EXISTS by_age ON kept (until);
"""
TAKE_TURN = """
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
redis.call('ZREMRANGEBYSCORE', KEYS[1], 0, now)
if redis.call('ZCARD', KEYS[1]) >= tonumber(ARGV[1]) then
    return redis.call('ZRANGE', KEYS[1], 0, 0, 'WITHSCORES')[2] - now
end
redis.call('ZADD', KEYS[1], now + ARGV[2], ARGV[3])
redis.call('PEXPIRE', KEYS[1], ARGV[2])
return 0
"""
_one_thread = threading.Lock()


class Counts(BaseCache):
    def __init__(self, location: str, params: dict[str, Any]) -> None:
        super().__init__(params)
        self.path = Path(location)

    def take_turn(self, key: str, most: int, seconds: int) -> float:
        """Count one, and return 0. If `most` were counted in the last `seconds`, return the wait for the next instead."""
        key, span = f"turns:{key}", seconds * 1000
        turn = (TAKE_TURN, 1, key, most, span, secrets.token_hex(8))
        if (wait := _shared(lambda redis: redis._cache.get_client(write=True).eval(*turn))) is not None:
            return int(wait) / 1000
        with self._file() as (file, now):
            taken, first = file.execute("SELECT count(*), min(until) FROM kept WHERE key = ?", [key]).fetchone()
            if taken >= most:
                return int(first - now) / 1000
            file.execute("INSERT INTO kept VALUES (?, NULL, ?)", [key, now + span])
        return 0

    def get(self, key: Any, default: Any = None, version: int | None = None) -> Any:
        if (value := _shared(lambda redis: redis.get(key, version=version))) is not None:
            return value
        with self._file() as (file, _):
            row = file.execute("SELECT value FROM kept WHERE key = ?", [self.make_key(key, version)]).fetchone()
        return pickle.loads(row[0]) if row else default

    def add(self, key: Any, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> bool:
        if _shared(lambda redis: redis.add(key, value, timeout, version)) is False:
            return False
        with self._file() as (file, _):
            if file.execute("SELECT 1 FROM kept WHERE key = ?", [self.make_key(key, version)]).fetchone():
                return False
            self._keep(file, self.make_key(key, version), value, timeout)
        return True

    def set(self, key: Any, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> None:
        with self._file() as (file, _):
            self._keep(file, self.make_key(key, version), value, timeout)
        _shared(lambda redis: redis.set(key, value, timeout, version))

    def delete(self, key: Any, version: int | None = None) -> bool:
        with self._file() as (file, _):
            deleted = file.execute("DELETE FROM kept WHERE key = ?", [self.make_key(key, version)]).rowcount
        return bool(_shared(lambda redis: redis.delete(key, version)) or deleted)

    def clear(self) -> None:
        with self._file() as (file, _):
            file.execute("DELETE FROM kept")
        _shared(lambda redis: redis.clear())

    def _keep(self, file: sqlite3.Connection, key: str, value: Any, timeout: Any) -> None:
        until = self.get_backend_timeout(timeout)
        file.execute("DELETE FROM kept WHERE key = ?", [key])
        file.execute("INSERT INTO kept VALUES (?, ?, ?)", [key, pickle.dumps(value), until and int(until * 1000)])

    @contextmanager
    def _file(self) -> Iterator[tuple[sqlite3.Connection, int]]:
        """One transaction, with nothing stale left in it, and the time in milliseconds."""
        with _one_thread:
            try:
                file = self._begin()
            except sqlite3.OperationalError:
                raise
            except sqlite3.DatabaseError:  # It is never synced, so a power cut may spoil it.
                self.path.unlink(missing_ok=True)
                file = self._begin()
            with closing(file), file:
                yield file, _milliseconds()

    def _begin(self) -> sqlite3.Connection:
        file = sqlite3.connect(self.path, timeout=FILE_SECONDS, isolation_level=None)
        try:
            file.executescript(f"{TABLES} DELETE FROM kept WHERE until <= {_milliseconds()};")
        except sqlite3.Error:
            file.close()
            raise
        return file


def _milliseconds() -> int:
    return int(time.time() * 1000)


def _shared(use: Callable[[Any], Any]) -> Any:
    """What Redis answers, or None if there is none to ask."""
    try:
        if settings.REDIS_URL:
            with REDIS.watching(RedisError):
                return use(caches["redis"])
    except RedisError as error:
        log.warning("Redis cannot be used, so this machine counts for itself: %s", error)
    except Away:
        pass
    return None
