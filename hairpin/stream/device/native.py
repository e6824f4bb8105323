"""The ends of the ring buffers, as machine code.

The audio callback must never wait for the interpreter, and on ARM the ring's counters need
acquire and release ordering, which Python cannot express. These few lines of LLVM's assembly
language compile in milliseconds, so the device's process needs neither numba nor a cache.
"""

import ctypes
import struct
import sys
from functools import cache
from typing import Any

from llvmlite import binding as llvm

# A ring starts with three counts of frames, on a cache line of their own: `claimed` (for an output,
# `played`), `written`, and `awaited`, short of which an input's reader is not woken.
HEADER_BYTES = 64
# Sent to the parent after a block: a perf_counter_ns, the frames so far and in it, and PortAudio's flags.
WAKEUP = struct.Struct("=4q")
LONGEST_LATENCY_S = 0.75  # a driver that claims more for its output is wrong


class CallbackState(ctypes.Structure):
    """The callback's `userData`."""

    _fields_ = (
        ("ring", ctypes.c_void_p),
        ("capacity_frames", ctypes.c_int64),
        ("frame_bytes", ctypes.c_int64),
        ("wakeup_socket", ctypes.c_int64),
        ("latency_s", ctypes.c_double),  # of an output, for blocks that come without a time
    )


_SOURCE = """
%State = type { i8*, i64, i64, i64, double }
declare i8* @hairpin_copy(i8*, i8*, i64)
declare i8* @hairpin_fill(i8*, i32, i64)
declare i32 @hairpin_clock(i64*, i8*)
declare i32 @hairpin_send(i64, i64*, i64, i32)

; A PaStreamCallback. It never waits: a reader that has fallen a lap behind is overwritten.
define i32 @write_block(i8* %input, i8* %output, ULONG %count, i8* %times, ULONG %status, %State* %user) {
  %wakeup = alloca i64, i32 4
  call i32 @hairpin_clock(i64* %wakeup, i8* null)

  %state = load %State, %State* %user
  %ring = extractvalue %State %state, 0
  %capacity = extractvalue %State %state, 1
  %frame_bytes = extractvalue %State %state, 2
  %socket = extractvalue %State %state, 3
  %claimed = bitcast i8* %ring to i64*
  %written = getelementptr i64, i64* %claimed, i32 1
  %samples = getelementptr i8, i8* %ring, i32 HEADER_BYTES
  %frames = WIDEN ULONG %count to i64
  %flags = WIDEN ULONG %status to i64

  ; Say which frames are about to be overwritten, before touching them.
  %begin = load atomic i64, i64* %written monotonic, align 8
  %end = add i64 %begin, %frames
  store atomic i64 %end, i64* %claimed monotonic, align 8
  fence release

  ; Of a block longer than the ring, only the end survives.
  %kept = call i64 @smaller(i64 %frames, i64 %capacity)
  %first = sub i64 %end, %kept
  %passed = sub i64 %frames, %kept
  %slot = urem i64 %first, %capacity
  %room = sub i64 %capacity, %slot
  %head = call i64 @smaller(i64 %kept, i64 %room)
  %tail = sub i64 %kept, %head
  %tail_from = add i64 %passed, %head
  call void @copy_frames(i8* %samples, i64 %slot, i8* %input, i64 %passed, i64 %head, i64 %frame_bytes)
  call void @copy_frames(i8* %samples, i64 0, i8* %input, i64 %tail_from, i64 %tail, i64 %frame_bytes)
  store atomic i64 %end, i64* %written release, align 8

  ; A stale count is one that has been reached, so it rings too early and never too late.
  %awaited_at = getelementptr i64, i64* %claimed, i32 2
  %awaited = load atomic i64, i64* %awaited_at monotonic, align 8
  %is_enough = icmp sge i64 %end, %awaited
  %is_flagged = icmp ne i64 %flags, 0
  %is_reports = or i1 %is_enough, %is_flagged
  br i1 %is_reports, label %wake, label %done
wake:
  call void @send_wakeup(i64 %socket, i64* %wakeup, i64 %end, i64 %frames, i64 %flags)
  br label %done
done:
  ret i32 0  ; paContinue
}

; A PaStreamCallback. It never waits: frames that are not written in time are passed over in silence.
define i32 @play_block(i8* %input, i8* %output, ULONG %count, double* %times, ULONG %status, %State* %user) {
  %wakeup = alloca i64, i32 4
  call i32 @hairpin_clock(i64* %wakeup, i8* null)

  %state = load %State, %State* %user
  %ring = extractvalue %State %state, 0
  %capacity = extractvalue %State %state, 1
  %frame_bytes = extractvalue %State %state, 2
  %socket = extractvalue %State %state, 3
  %usual_latency = extractvalue %State %state, 4
  %played = bitcast i8* %ring to i64*
  %samples = getelementptr i8, i8* %ring, i32 HEADER_BYTES
  %frames = WIDEN ULONG %count to i64
  %flags = WIDEN ULONG %status to i64

  %begin = load i64, i64* %played
  %end = add i64 %begin, %frames
  store i64 %end, i64* %played
  %written = call i64 @frames_written(i64* %played)
  %passed = call i64 @smaller(i64 %written, i64 %begin)
  %waiting = sub i64 %written, %passed
  %held = call i64 @smaller(i64 %waiting, i64 %capacity)
  %ready = call i64 @smaller(i64 %held, i64 %frames)
  %slot = urem i64 %begin, %capacity
  %room = sub i64 %capacity, %slot
  %head = call i64 @smaller(i64 %ready, i64 %room)
  %tail = sub i64 %ready, %head
  %bytes = mul i64 %frames, %frame_bytes
  call i8* @hairpin_fill(i8* %output, i32 0, i64 %bytes)
  call void @copy_frames(i8* %output, i64 0, i8* %samples, i64 %slot, i64 %head, i64 %frame_bytes)
  call void @copy_frames(i8* %output, i64 %head, i8* %samples, i64 0, i64 %tail, i64 %frame_bytes)

  %now = load i64, i64* %wakeup
  %latency = call i64 @latency_ns(double* %times, double %usual_latency)
  %heard = add i64 %now, %latency
  store i64 %heard, i64* %wakeup
  call void @send_wakeup(i64 %socket, i64* %wakeup, i64 %end, i64 %frames, i64 %flags)
  ret i32 0  ; paContinue
}

; outputBufferDacTime less currentTime. WDM-KS leaves both at zero, and DirectSound makes them equal.
define private i64 @latency_ns(double* %times, double %usual) {
  %current_at = getelementptr double, double* %times, i32 1
  %converter_at = getelementptr double, double* %times, i32 2
  %current = load double, double* %current_at
  %converter = load double, double* %converter_at
  %stated = fsub double %converter, %current
  %is_ahead = fcmp ogt double %stated, 0.0
  %is_near = fcmp olt double %stated, LONGEST_LATENCY_S
  %is_sane = and i1 %is_ahead, %is_near
  %seconds = select i1 %is_sane, double %stated, double %usual
  %nanoseconds = fmul double %seconds, 1.0e9
  %whole = fptosi double %nanoseconds to i64
  ret i64 %whole
}

; Tell the parent. The socket does not block, and a lost wake-up loses no audio.
define private void @send_wakeup(i64 %socket, i64* %wakeup, i64 %end, i64 %frames, i64 %flags) {
  %wakeup_end = getelementptr i64, i64* %wakeup, i32 1
  %wakeup_frames = getelementptr i64, i64* %wakeup, i32 2
  %wakeup_flags = getelementptr i64, i64* %wakeup, i32 3
  store i64 %end, i64* %wakeup_end
  store i64 %frames, i64* %wakeup_frames
  store i64 %flags, i64* %wakeup_flags
  call i32 @hairpin_send(i64 %socket, i64* %wakeup, i64 WAKEUP_BYTES, i32 0)
  ret void
}

; After copying in: the frames below this count may be played.
define void @offer_frames(i64* %played, i64 %count) {
  %written = getelementptr i64, i64* %played, i32 1
  store atomic i64 %count, i64* %written release, align 8
  ret void
}

; Before copying out: the frames below this count are all there.
define i64 @frames_written(i64* %claimed) {
  %written = getelementptr i64, i64* %claimed, i32 1
  %count = load atomic i64, i64* %written acquire, align 8
  ret i64 %count
}

; After copying out: frames more than a lap below this count may have changed meanwhile.
define i64 @frames_claimed(i64* %claimed) {
  fence acquire
  %count = load atomic i64, i64* %claimed monotonic, align 8
  ret i64 %count
}

define private void @copy_frames(i8* %to, i64 %to_frame, i8* %from, i64 %from_frame, i64 %frames, i64 %size) {
  %to_offset = mul i64 %to_frame, %size
  %from_offset = mul i64 %from_frame, %size
  %bytes = mul i64 %frames, %size
  %target = getelementptr i8, i8* %to, i64 %to_offset
  %source = getelementptr i8, i8* %from, i64 %from_offset
  call i8* @hairpin_copy(i8* %target, i8* %source, i64 %bytes)
  ret void
}

define private i64 @smaller(i64 %a, i64 %b) {
  %less = icmp ult i64 %a, %b
  %least = select i1 %less, i64 %a, i64 %b
  ret i64 %least
}
"""


def callback(name: str) -> Any:
    """`write_block` or `play_block` as a ctypes function."""
    pointer, count = ctypes.c_void_p, ctypes.c_ulong
    signature = ctypes.CFUNCTYPE(ctypes.c_int, pointer, pointer, count, pointer, count, pointer)
    return signature(_engine().get_function_address(name))


def counter(name: str) -> Any:
    """`frames_written` or `frames_claimed`. It keeps the interpreter lock, which is slow to win back."""
    return ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(_engine().get_function_address(name))


def frame_offerer() -> Any:
    """`offer_frames`, which keeps the interpreter lock too."""
    signature = ctypes.PYFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)
    return signature(_engine().get_function_address("offer_frames"))


def address_of(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0


@cache
def _engine() -> Any:
    if sys.platform == "win32":
        send = ctypes.WinDLL("ws2_32").send
    else:
        send = ctypes.CDLL(None).send
    # The function behind time.perf_counter_ns. It needs no interpreter lock.
    clock = "PyTime_PerfCounterRaw" if sys.version_info >= (3, 13) else "_PyTime_GetPerfCounterWithInfo"
    borrowed = {"copy": ctypes.memmove, "fill": ctypes.memset, "clock": ctypes.pythonapi[clock], "send": send}
    for name, function in borrowed.items():
        llvm.add_symbol(f"hairpin_{name}", address_of(function))

    long_bits = 8 * ctypes.sizeof(ctypes.c_ulong)  # 32 on Windows
    source = _SOURCE.replace("ULONG", f"i{long_bits}").replace(
        "WIDEN", "bitcast" if long_bits == 64 else "zext"
    )
    source = source.replace("HEADER_BYTES", str(HEADER_BYTES)).replace("WAKEUP_BYTES", str(WAKEUP.size))
    source = source.replace("LONGEST_LATENCY_S", str(LONGEST_LATENCY_S))
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(source), machine)
    engine.finalize_object()
    return engine
