import time
from collections.abc import Callable, Sequence


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of this process, so that it leaves out the machine's other work."""
    began = time.process_time()
    work()
    return time.process_time() - began


def median_ms(work: Callable[[], object], times: int) -> float:
    """After one run to warm up."""
    work()
    return 1000 * percentile([seconds(work) for _ in range(times)], 50)


def percentile(values: Sequence[float], percent: int) -> float:
    return sorted(values)[(len(values) * percent - 1) // 100]
