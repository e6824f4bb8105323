"""A lock-free ring of float32 frames, for one writer and one reader, in any shared buffer."""

import ctypes
import socket

from hairpin.stream.device import native

SAMPLE_BYTES = 4


def ring_bytes(capacity_frames: int, columns: int) -> int:
    return native.HEADER_BYTES + capacity_frames * columns * SAMPLE_BYTES


def _address(memory: memoryview) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(memory))


class RingWriter:
    """Give `callback` and `user_data` to PortAudio, or call `write`."""

    def __init__(self, memory: memoryview, capacity_frames: int, columns: int, bell: socket.socket) -> None:
        bell.setblocking(False)
        self._kept_alive = memory, bell
        self._frame_bytes = columns * SAMPLE_BYTES
        self._state = native.WriterState(_address(memory), capacity_frames, self._frame_bytes, bell.fileno())
        self._write_block = native.block_writer()
        self.callback = native.address_of(self._write_block)
        self.user_data = ctypes.addressof(self._state)

    def write(self, block: bytes, flags: int = 0) -> None:
        self._write_block(block, None, len(block) // self._frame_bytes, None, flags, self.user_data)


class RingReader:
    """Reads frames by their number since the start of the stream, so that a loss has an exact length."""

    def __init__(self, memory: memoryview, capacity_frames: int, columns: int) -> None:
        self.position = 0
        self._memory, self._address = memory, _address(memory)
        self._capacity, self._frame_bytes = capacity_frames, columns * SAMPLE_BYTES
        self._written, self._claimed = native.counter("frames_written"), native.counter("frames_claimed")

    def written(self) -> int:
        return self._written(self._address)

    def read(self, until: int) -> tuple[int, bytearray]:
        """Move on to frame `until`. Returns how many frames were overwritten, and those after them."""
        end = max(self.position, min(until, self.written()))
        begin = max(self.position, end - self._capacity)
        slot = begin % self._capacity
        head = min(end - begin, self._capacity - slot)
        frames = bytearray(self._slots(slot, head))
        if head < end - begin:
            frames += self._slots(0, end - begin - head)

        intact = min(end, max(begin, self._claimed(self._address) - self._capacity))
        del frames[: (intact - begin) * self._frame_bytes]
        lost, self.position = intact - self.position, end
        return lost, frames

    def _slots(self, first: int, count: int) -> memoryview:
        offset = native.HEADER_BYTES + first * self._frame_bytes
        return self._memory[offset : offset + count * self._frame_bytes]
