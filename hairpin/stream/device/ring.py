"""A lock-free ring of float32 frames, for one writer and one reader, in any shared buffer."""

import ctypes
import socket

from hairpin.stream.device import native

SAMPLE_BYTES = 4


def ring_bytes(capacity_frames: int, columns: int) -> int:
    return native.HEADER_BYTES + capacity_frames * columns * SAMPLE_BYTES


def _address(memory: memoryview) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(memory))


class RingCallback:
    """PortAudio's end of a ring. Give it `callback` and `user_data`."""

    _native_name: str

    def __init__(self, memory: memoryview, capacity_frames: int, columns: int, wakeup: socket.socket) -> None:
        wakeup.setblocking(False)
        self._kept_alive = memory, wakeup
        self._frame_bytes = columns * SAMPLE_BYTES
        self._state = native.CallbackState(
            _address(memory), capacity_frames, self._frame_bytes, wakeup.fileno()
        )
        self._call = native.callback(self._native_name)
        self.callback = native.address_of(self._call)
        self.user_data = ctypes.addressof(self._state)


class RingWriter(RingCallback):
    """For an input. A callback in Python calls `write`."""

    _native_name = "write_block"

    def write(self, block: bytes, flags: int = 0) -> None:
        self._call(block, None, len(block) // self._frame_bytes, None, flags, self.user_data)


class RingPlayer(RingCallback):
    """For an output. A callback in Python calls `play`."""

    _native_name = "play_block"

    def assume_latency(self, latency_s: float) -> None:
        """On JACK, a port that states no latency makes PortAudio's figure wrap round to a day."""
        self._state.latency_s = latency_s if 0 < latency_s < native.LONGEST_LATENCY_S else 0.0

    def play(self, frames: int, current_s: float = 0.0, converter_s: float = 0.0) -> bytes:
        block = ctypes.create_string_buffer(frames * self._frame_bytes)
        self._call(None, block, frames, (ctypes.c_double * 3)(0, current_s, converter_s), 0, self.user_data)
        return block.raw


class _ParentEnd:
    def __init__(self, memory: memoryview, capacity_frames: int, columns: int) -> None:
        self.columns = columns
        self.position = 0  # in frames since the start of the stream
        self._memory, self._address = memory, _address(memory)
        self._capacity, self._frame_bytes = capacity_frames, columns * SAMPLE_BYTES

    def _slots(self, first: int, count: int) -> memoryview:
        offset = native.HEADER_BYTES + first * self._frame_bytes
        return self._memory[offset : offset + count * self._frame_bytes]


class RingFeeder(_ParentEnd):
    """Puts frames where an output will come to them. Move `position` to choose when they are played."""

    def __init__(self, memory: memoryview, capacity_frames: int, columns: int) -> None:
        super().__init__(memory, capacity_frames, columns)
        self._offer = native.frame_offerer()

    def feed(self, frames: bytes) -> None:
        while frames:
            slot = self.position % self._capacity
            count = min(len(frames) // self._frame_bytes, self._capacity - slot)
            size = count * self._frame_bytes
            self._slots(slot, count)[:], frames = frames[:size], frames[size:]
            self.position += count
        self._offer(self._address, max(self.position, 0))

    def hush(self) -> None:
        """Take back what has not been played."""
        self._offer(self._address, 0)


class RingReader(_ParentEnd):
    """Reads frames by their number since the start of the stream, so that a loss has an exact length."""

    def __init__(self, memory: memoryview, capacity_frames: int, columns: int) -> None:
        super().__init__(memory, capacity_frames, columns)
        self._written, self._claimed = native.counter("frames_written"), native.counter("frames_claimed")

    def written(self) -> int:
        return self._written(self._address)

    def unowned_parts(self) -> tuple[memoryview, memoryview]:
        """The header and the frames, for native code. Unlike views, they let the memory be closed."""
        size = ring_bytes(self._capacity, self.columns)
        whole = memoryview((ctypes.c_char * size).from_address(self._address))
        return whole[: native.HEADER_BYTES], whole[native.HEADER_BYTES :]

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
