"""A Processor that is copied, pickled, or shared among threads."""

import copy
import gc
import pickle
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hairpin import HairpinError, Processor
from hairpin.dsp.state import LINE_BYTES
from hairpin.stream import processor as processor_module
from hairpin.stream.demo_solo import demo_performance
from hairpin.stream.live.live_processor import LiveProcessor
from tests.support.listening import assert_well_formed

RATE = 16_000
SOLO = demo_performance(RATE)
DUET = np.stack([SOLO[: 6 * RATE], SOLO[11 * RATE : 17 * RATE]], axis=1)
CUT = 2 * RATE + 77  # within a note, a gesture and a hop
COPIERS = {
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle 2": lambda original: pickle.loads(pickle.dumps(original, 2)),
    "pickle 5": lambda original: pickle.loads(pickle.dumps(original, 5)),
}


def in_mid_stream(vocabulary="default"):
    processor = Processor(RATE, channels=[1, 2], notes=True, vocabulary=vocabulary, sureness=0.3)
    processor.process(DUET[:CUT])
    return processor


def the_rest(processor):
    heard = [processor.process(DUET[CUT : 4 * RATE]), processor.readings(), processor.tones()]
    processor.vocabulary, processor.gate_db = "bloit2010", -60
    return [*heard, processor.skip(100), processor.process(DUET[4 * RATE :]), processor.flush()]


@pytest.mark.parametrize("vocabulary", ["default", "bloit2010"])
@pytest.mark.parametrize("copier", COPIERS.values(), ids=COPIERS)
def test_a_copy_goes_on_as_the_original_does_and_outlives_it(copier, vocabulary):
    expected, original = the_rest(in_mid_stream(vocabulary)), in_mid_stream(vocabulary)
    twin = copier(copier(original))
    assert the_rest(original) == expected
    del original
    gc.collect()
    assert the_rest(twin) == expected
    assert expected[0]


def test_a_pickle_goes_on_in_another_process():
    program = f"import pickle, sys; from {__name__} import the_rest; "
    program += "pickle.dump(the_rest(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)"
    stored = pickle.dumps(original := in_mid_stream())
    done = subprocess.run([sys.executable, "-c", program], input=stored, stdout=subprocess.PIPE, check=True)
    assert pickle.loads(done.stdout) == the_rest(original)


def test_a_copy_keeps_a_callers_attributes_and_its_states_alignment_and_does_not_grow():
    original = in_mid_stream()
    original.callback, original.hear = lambda: None, original.process
    twin = copy.deepcopy(original)
    assert twin.callback is original.callback and twin.hear.__self__ is twin
    assert twin._listener.state.ctypes.data % LINE_BYTES == 0
    assert twin._listener.state.base.nbytes == original._listener.state.base.nbytes
    assert copy.deepcopy(twin)._listener.state.base.nbytes == twin._listener.state.base.nbytes


def test_a_pickle_of_another_version_is_refused(monkeypatch):
    stored = pickle.dumps(Processor(RATE))
    monkeypatch.setattr(processor_module, "fingerprint", lambda module: "other")
    with pytest.raises(HairpinError, match="another version"):
        pickle.loads(stored)


def test_a_lent_chain_keeps_the_decoders_memory_through_a_change_of_vocabulary():
    processor = LiveProcessor(RATE)
    lent, memory = processor.native_chain, weakref.ref(processor._voices[0].decoders[0]._source)
    processor.vocabulary = "bloit2010"
    gc.collect()
    assert memory() is not None
    del lent
    gc.collect()
    assert memory() is None


def test_another_thread_may_change_the_vocabulary_and_take_copies():
    processor = Processor(RATE, notes=True)
    with ThreadPoolExecutor(1) as pool:
        hearing = pool.submit(
            lambda: [e for block in np.array_split(SOLO, 40) for e in processor.process(block)]
        )
        while not hearing.done():
            processor.vocabulary = "bloit2010" if processor.vocabulary.name == "default" else "default"
            copy.copy(processor).flush()
    assert_well_formed(hearing.result() + processor.flush())
