import time
from collections.abc import Callable, Sequence


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def median_ms(work: Callable[[], object], times: int) -> float:
    """After one run to warm up."""
    work()
    return 1000 * percentile([seconds(work) for _ in range(times)], 50)


def percentile(values: Sequence[float], percent: int) -> float:
    return sorted(values)[(len(values) * percent - 1) // 100]
