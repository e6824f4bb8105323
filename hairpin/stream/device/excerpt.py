"""A stretch of a take. It is copied out first, since decoding up to it would stall each pass of a loop."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

import numpy as np

from hairpin.errors import HairpinError
from hairpin.stream.device.paced_source import Take


@contextmanager
def excerpt(take: Take, start_s: float, end_s: float) -> Iterator[Take]:
    """`end_s` may be infinite."""
    with ExitStack() as stack:
        try:
            copy = stack.enter_context(tempfile.TemporaryFile())
            block = _copy_stretch(take, start_s, end_s, copy)
        except OSError as error:
            raise HairpinError(
                f"Cannot copy the stretch of {take.name}: {error.strerror}. Free some disk space."
            ) from None

        def read() -> Iterator[np.ndarray]:
            copy.seek(0)
            while content := copy.read(block.nbytes):
                yield np.frombuffer(bytearray(content), block.dtype).reshape(-1, *block.shape[1:])

        yield take._replace(read=read)


def _copy_stretch(take: Take, start_s: float, end_s: float, copy: IO[bytes]) -> np.ndarray:
    """Returns the take's first block, which has the size and type of the others."""
    first, end = round(start_s * take.sample_rate), end_s * take.sample_rate
    first_block, frames = None, 0
    for block in take.read():
        first_block = block if first_block is None else first_block
        copy.write(block[max(first - frames, 0) : round(min(end - frames, len(block)))].tobytes())
        frames += len(block)
        if frames >= end:
            break
    if first_block is None or frames <= first:
        raise HairpinError(f"{take.name} ends at {frames / take.sample_rate:.2f} s. Give an earlier --from.")
    copy.flush()
    return first_block
