"""Write a whole sound as a WAV file."""

import io
from pathlib import Path

import numpy as np
import soundfile

from hairpin.files.audio.reader import Warn
from hairpin.files.provenance import sealed
from hairpin.files.safe_writing import write_whole


def write_wav(path: Path, samples: np.ndarray, sample_rate: int, warn: Warn) -> None:
    """In 24 bits, which every player reads. A sound that would clip is turned down instead."""
    if (peak := float(np.abs(samples).max(initial=0))) > 1:
        warn(f"{path} would clip, so it is turned down by {20 * np.log10(peak):.1f} dB.")
        samples = samples / peak
    encoded = io.BytesIO()
    soundfile.write(encoded, samples, sample_rate, "PCM_24", format="WAV")
    write_whole(path, sealed(encoded.getvalue()))
