import json

import pytest

from gaitphase.core.files import read_arrays, read_json
from gaitphase.core.recording import Recording
from gaitphase.io.store import pack, unpack
from runs import ROOT


@pytest.mark.parametrize("synchronised", [True, False])
def test_synchronised_is_stored_whatever_the_notes_say(synchronised):
    notes = ("the feet are not synchronised",) * synchronised
    facts, arrays = pack(Recording({"left_foot_gyr_y": [0, 1]}, 100, notes=notes, synchronised=synchronised))
    assert unpack(json.loads(json.dumps(facts)), arrays).take(slice(1)).synchronised is synchronised


@pytest.mark.parametrize("stored", ["run_v1", "run_v2"])
def test_an_earlier_run_says_it_in_a_note(stored):
    folder = ROOT / "tests" / "fixtures" / stored / "prepared"
    facts, arrays = read_json(folder / "index.json")["recordings"][0], read_arrays(folder / "0000.npz")
    assert unpack(facts, arrays).synchronised
    note = "As the feet are not synchronised, step time and double support are left out."
    assert not unpack(facts | {"notes": [note]}, arrays).synchronised
