"""Dividing this computer's cores between searches."""

from collections.abc import Sequence


def divide_cores(sizes: Sequence[int], cores: int, timed: bool) -> list[int]:
    """Threads for each search, given their sizes from the largest down.

    Separate searches use cores better than the threads of one, so each gets one core, in waves.
    The wave that would leave cores idle goes first and shares them all. Without a time limit, a
    search also gets its share of the cores by size, so that one large school does not end last.
    """
    first_wave = len(sizes) % cores or cores
    each, spare = divmod(cores, first_wave)
    threads = [each + (rank < spare) if rank < first_wave else 1 for rank in range(len(sizes))]
    if timed:
        return threads
    total = sum(sizes) or 1
    return [
        max(count, round(cores * size / total)) for count, size in zip(threads, sizes, strict=True)
    ]
