from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import runs
from gaitphase.core.phases import CONTACT, LMIS, PAPPAS, PERRY
from gaitphase.datasets import ensink, felius, oxford, truong, uniss
from gaitphase.io.devices.moticon import moticon_channels
from source_layouts import (
    LAYOUTS,
    agora_trial,
    matlab,
    stored,
    text,
    truong_marks,
    uniss_imus,
    walkway,
    wandering,
    workbook,
)

MODULES = {name: import_module(f"gaitphase.datasets.{name}") for name in LAYOUTS}


@pytest.fixture(params=["zip", "folder"])
def load(request, tmp_path):
    return lambda name, **options: MODULES[name].load(stored(tmp_path, LAYOUTS[name](), request.param), **options)


def test_voisard_counts_in_packets_and_turns_the_axes(load):
    (walk,) = load("voisard")
    assert (walk.name, walk.group, len(walk)) == ("voisard-03/2", "healthy", 300)
    np.testing.assert_allclose(walk.channels["left_foot_acc_x"], -np.arange(300), atol=1e-4)
    np.testing.assert_allclose(walk.matrix(ch.imu("right_foot"))[7], [-7, -2, 3, -180, -90, 45])
    np.testing.assert_allclose(walk.matrix(ch.imu("trunk"))[7], [-3, 2, 7, -45, 90, 180])
    assert runs(np.isnan(walk.channels["trunk_acc_x"])).tolist() == [[100, 150]]
    assert walk.valid.all()
    left = walk.reference["left"]
    assert (left.scheme, left.toe_offs.tolist(), left.initial_contacts.tolist()) == (CONTACT, [50, 150], [90, 190])
    assert runs(left.phases >= 0).tolist() == runs(left.scored).tolist() == [[40, 261]]
    assert runs(left.turning).tolist() == [[130, 161]]


def test_agora_numbers_people_by_the_list_and_removes_spikes(load):
    walks = load("agora")
    assert [(walk.name, walk.group) for walk in walks] == [
        ("agora-01/1", "healthy"),
        ("agora-02/2", "healthy"),
        ("agora-03/3", "hemiparetic"),
    ]
    walk, labels = walks[0], walks[0].reference["left"]
    assert runs(walk.valid).tolist() == runs(labels.scored).tolist() == [[0, 101], [200, 301]]
    np.testing.assert_allclose(walk.channels["left_foot_gyr_y"][walk.valid], -40, rtol=1e-4)
    assert (walk.side_known, walk.notes, labels.scheme) == (False, ("rows removed as spikes: 2",), PAPPAS)
    assert labels.phases[[10, 30, 60, 80, 150]].tolist() == [0, 1, 2, 3, -1]
    assert [walk.subject for walk in load("agora", exclude=[2])] == ["agora-01", "agora-03"]


def test_moticon_divides_the_marked_stances(load):
    (walk,) = load("moticon")
    assert (walk.name, len(walk), list(walk.reference)) == ("moticon-01/230101_120000", 400, ["left"])
    labels = walk.reference["left"]
    assert (labels.scheme, labels.from_force) == (LMIS, True)
    assert runs(labels.scored).tolist() == runs(labels.phases >= 0).tolist() == [[90, 271]]
    assert labels.phases[100:200].tolist() == np.repeat(range(5), [10, 20, 20, 10, 40]).tolist()


def test_moticon_columns_become_our_channels():
    table = {f"Right Pressure {cell} [N/cm2]": [cell, np.nan] for cell in range(1, 17)}
    for side in ch.SIDES:
        table |= {f"{side} {quantity} {axis}": [1, 1] for quantity in ("acceleration", "angular") for axis in "XYZ"}
    channels = moticon_channels(pd.DataFrame(table | {"left pressure 1": ["", ""], "Notes": ["a", "b"]}))
    assert set(channels) == {*ch.force("right"), *ch.imu("left_foot"), *ch.imu("right_foot")}
    assert [channels[name][0] for name in ch.force("right")] == [2.5, 9.5, 12.5, 11, 15]
    assert np.isnan(channels["right_foot_force_heel"][1])
    g = ch.GRAVITY
    assert [channels[name][0] for name in ch.imu("right_foot")] == [g, g, g, 1, 1, 1]
    assert [channels[name][0] for name in ch.imu("left_foot")] == [g, -g, g, -1, 1, -1]


def test_gaitpdb_takes_contacts_from_total_force(load):
    walks = load("gaitpdb")
    assert [(walk.name, walk.group) for walk in walks] == [
        ("gaitpdb-GaCo01/01", "healthy"),
        ("gaitpdb-JuPt03/01", "parkinson"),
        ("gaitpdb-JuPt03/10", "parkinson"),
    ]
    walk, labels = walks[0], walks[0].reference["left"]
    assert walk.matrix(ch.force("left")).max(axis=0).tolist() == [400, 300, 200, 250, 100]
    assert walk.matrix(ch.force("right")).max(axis=0).tolist() == [800, 600, 400, 500, 200]
    assert (labels.scheme, labels.from_force) == (PERRY, True)
    assert labels.phases.tolist() == np.repeat(range(5), [10, 20, 20, 10, 40]).tolist() * 4
    assert walk.reference["right"].initial_contacts.tolist() == [50, 150, 250, 350]


def test_dsads_separates_segments_and_drops_zero_rows(load):
    parts = load("dsads")
    assert [part.activity_names[part.activity[0]] for part in parts] == ["standing", "walking", "walking", "basketball"]
    part = parts[1]
    assert (part.name, part.rate_hz, dict(part.reference)) == ("dsads-07/a09", 25, {})
    assert part.valid.tolist() == part.during("walking").tolist() == [True] * 3 + [False] + [True] * 5
    np.testing.assert_allclose(part.matrix(ch.imu("right_thigh"))[0], [27, 28, 29, *np.degrees([30, 31, 32])])
    np.testing.assert_allclose(part.matrix(ch.acc("left_thigh"))[0], [36, 37, 38])


def test_oxford_mends_one_pad_with_the_other(load):
    walks = load("oxford")
    assert [walk.name for walk in walks] == ["oxford-01/1", "oxford-01/2", "oxford-02/1"]
    walk, labels = walks[0], walks[0].reference["left"]
    np.testing.assert_allclose(walk.matrix(ch.acc("left_thigh"))[500], [1.5, 9.5, -2], rtol=1e-4)
    assert (walk.side_known, labels.timed) == (False, False)
    # A press is stamped midway between two logged states, which is 5 samples early.
    np.testing.assert_allclose(labels.initial_contacts, 100 * np.r_[1:10, 15:19] - 5, atol=1)
    np.testing.assert_allclose(runs(labels.scored), [[45, 946], [1445, 2101]], atol=1)


def test_oxford_without_presses_has_no_reference(tmp_path):
    files = LAYOUTS["oxford"]() | {"data/B_Ibex_Hard_FrontPocket_1/stepcounter.csv": text([[1, 0, 0]], ",")}
    walk = oxford.load(stored(tmp_path, files))[-1]
    assert not walk.reference
    assert "no strides" in walk.notes[0]


def test_felius_drops_junk_and_keeps_clipped_peaks(load):
    (walk,) = load("felius")
    assert (walk.name, walk.group, len(walk)) == ("felius-S001P/TestRetest_Test_No", "stroke", 193)
    assert "feet are not synchronised" in walk.notes[0] and not walk.synchronised
    np.testing.assert_allclose(walk.matrix(ch.imu("left_foot"))[0], [ch.GRAVITY / 2, 0, -ch.GRAVITY, 0, 400, 10])
    np.testing.assert_allclose(walk.channels["left_foot_gyr_z"], 10 + np.arange(193) / 0.96, rtol=1e-5)
    assert walk.channels["left_foot_gyr_y"].max() == np.float32(573.4)
    assert runs(np.isnan(walk.channels["right_foot_gyr_y"])).tolist() == [[97, 193]]
    assert walk.valid.all()


def test_felius_leaves_out_files_that_have_only_a_header(tmp_path):
    files, header = LAYOUTS["felius"](), ",T,ax,ay,az,gx,gy,gz\n"
    empty = {f"H2_Healthy_Test_{side}foot.csv": header for side in ch.SIDES}
    files |= {path: header for path in files if "rightfoot" in path}
    (walk,) = felius.load(stored(tmp_path, files | empty))
    assert walk.sensors == ("left_foot",)
    assert [note.split(" is left out")[0] for note in walk.notes[1:]] == [
        *empty,
        "S001P_Stroke_TestRetest_Test_No_rightfoot.csv",
    ]
    with pytest.raises(GaitPhaseError, match=r"no usable recording: H2_Healthy_Test_leftfoot\.csv is left out"):
        felius.load(stored(tmp_path, empty))


def test_felius_keeps_one_copy_of_a_walk_that_two_people_have(tmp_path):
    def foot(seed, start=0):
        rows = np.column_stack([96 * np.arange(2000), wandering(2000, seed)])
        return text(rows[start:], ",", "T,ax,ay,az,gx,gy,gz\n")

    feet = {"H1_Healthy_A": foot(1), "H38_Healthy_A": foot(2, 313), "H38_Healthy_B": foot(3), "S1_Stroke_A": foot(2)}
    walks = felius.load(stored(tmp_path, {f"{name}_leftfoot.csv": content for name, content in feet.items()}))
    assert [(walk.subject, walk.trial, walk.group) for walk in walks] == [
        ("felius-H1", "A", "healthy"),
        ("felius-H38+felius-S1", "felius-H38/B", "healthy"),
        ("felius-H38+felius-S1", "felius-S1/A", "unknown"),
    ]


def test_ensink_follows_the_lists_and_the_counter_past_its_wrap(load):
    walks = load("ensink")
    assert [walk.name for walk in walks] == ["ensink-02/1Reg", "ensink-02/2FB", "ensink-03/1Reg"]
    walk = walks[1]
    assert (walk.group, len(walk), dict(walk.reference)) == ("stroke", 200, {})
    for n, sensor in enumerate(["left_foot", "right_foot", "left_shank", "right_shank", "trunk"]):
        np.testing.assert_allclose(walk.matrix(ch.imu(sensor))[170], [170, n, 3, 180, 0, -90])
    assert runs(np.isnan(walk.channels["trunk_acc_x"])).tolist() == [[0, 10], [100, 150]]
    assert [walk.notes for walk in walks] == [
        ("ensink-03/2FB is left out: no Xsens folder was found for it",),
        (),
        ("there is no file for the trunk sensor",),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_that_an_editor_saved_again_reads_the_same(encoding, tmp_path):
    files = LAYOUTS["ensink"]()
    plain = ensink.load(stored(tmp_path, files))
    saved = ensink.load(stored(tmp_path, {path: content.encode(encoding) for path, content in files.items()}))
    for before, after in zip(plain, saved, strict=True):
        np.testing.assert_array_equal(before.matrix(list(before.channels)), after.matrix(list(before.channels)))


def test_uniss_gives_each_contact_its_side_and_scores_no_unmarked_step(load):
    two_passes, one_pass, no_pass = load("uniss")
    assert [(walk.name, walk.group) for walk in (two_passes, one_pass)] == [
        ("uniss-S002/1", "elderly"),
        ("uniss-S021/1", "stroke"),
    ]
    np.testing.assert_allclose(two_passes.matrix(ch.imu("trunk"))[900], [ch.GRAVITY, 0, ch.GRAVITY / 2, 0, 0, 7], 1e-4)
    left, right = (two_passes.reference[side] for side in ch.SIDES)
    assert (left.scheme, left.marks, left.timed, len(two_passes)) == (CONTACT, "contacts", True, 2000)
    assert left.initial_contacts.tolist() == [200, 300, 400, 1100, 1300]
    assert right.initial_contacts.tolist() == [250, 350, 1050, 1150, 1250, 1350]
    assert runs(left.scored).tolist() == runs(right.scored).tolist() == [[180, 421], [1030, 1171], [1230, 1371]]
    assert "80 ms were added" in two_passes.notes[0]
    assert one_pass.reference["right"].initial_contacts.tolist() == [250, 350]
    assert (dict(no_pass.reference), "no reference" in no_pass.notes[0]) == ({}, True)


def test_uniss_does_not_guess_a_side(tmp_path):
    unclear = [10, 10.5, 11, 11.7, 12, 12.7, 13, 13.7]
    files = LAYOUTS["uniss"]() | {"01_data/GaitRite-Stroke.mat": walkway([[2, 2.5, 3, 3.5], unclear], [])}
    walk = uniss.load(stored(tmp_path, files))[1]
    assert runs(walk.reference["left"].scored).tolist() == [[188, 379]]
    assert walk.notes[-1].endswith("do not show their side: 8")


def test_fog_drops_copies_and_empty_sensors(load):
    (walk,) = load("fog")
    assert (walk.name, walk.group) == ("fog-03/imus11_subjects4/visit_1.5_trial_1", "parkinson")
    assert walk.sensors == ("right_foot", "left_shank", "right_thigh")
    np.testing.assert_allclose(walk.matrix(ch.imu("right_foot"))[50], [1, 2, 3, 180, 0, 0], 1e-4)
    assert runs(walk.during("freezing")).tolist() == [[200, 300]]
    assert runs(walk.during("not_freezing")).tolist() == [[0, 200], [300, 600]]
    assert walk.notes[0] == "foot_l is left out: its columns are a copy of ankle_l"
    assert walk.notes[1].startswith("fog-03/imus6_subjects7/visit_1.5_trial_1 is left out")


def test_truong_restores_gravity_or_leaves_the_acceleration_out(load):
    (walk,) = load("truong")
    assert (walk.name, walk.group, list(walk.reference)) == ("truong-007/2", "orthopedic", ["left"])
    acc_g = walk.matrix(ch.acc("left_foot"))[[10, 70]] / ch.GRAVITY
    np.testing.assert_allclose(acc_g, [[0.6, 0, 0.8], [1.6, 2, 3.8]], atol=1e-4)
    assert set(walk.channels) == {*ch.imu("left_foot"), *ch.gyr("right_foot")}
    assert ("1 g was added" in walk.notes[0], "right foot's acceleration is left out" in walk.notes[1]) == (True, True)
    labels = walk.reference["left"]
    assert (labels.scheme, labels.marks, labels.timed, labels.scored.all()) == (CONTACT, "steps", False, True)
    assert runs(labels.phases == CONTACT.swing).tolist() == [[50, 90], [91, 131], [250, 299]]


def test_truong_keeps_its_clock_over_an_empty_line(tmp_path):
    files = LAYOUTS["truong"]()
    lines = files["GaitData/7-2.csv"].split("\n")
    lines[21] = ""
    (walk,) = truong.load(stored(tmp_path, files | {"GaitData/7-2.csv": "\n".join(lines)}))
    assert runs(walk.valid).tolist() == [[0, 20], [21, 300]]


def test_xio_keeps_one_row_of_a_repeated_stamp(load):
    (walk,) = load("xio")
    assert (walk.name, walk.side_known, len(walk)) == ("xio-01/short_walk", False, 101)
    np.testing.assert_allclose(walk.matrix(ch.imu("left_foot"))[40], [ch.GRAVITY / 2, 0, ch.GRAVITY, 10, 20, 40], 1e-3)


@pytest.mark.parametrize("name", MODULES)
def test_another_data_set_is_refused(name, tmp_path):
    with pytest.raises(GaitPhaseError, match=r"set\.zip: holds no file"):
        MODULES[name].load(stored(tmp_path, {"notes.txt": "nothing"}))


@pytest.mark.parametrize("content", [b"", b"1,2\n", b"# time\nx\n", bytes(range(256))])
@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("agora", "ibex_proc_data3.mat"),
        ("dsads", "s02.txt"),
        ("ensink", "pp02/corresponding_files.txt"),
        ("ensink", "sensorspec.json.txt"),
        ("ensink", "003-000_00B2.txt"),
        ("felius", "rightfoot.csv"),
        ("fog", ".xlsx"),
        ("gaitpdb", "_10.txt"),
        ("moticon", ".txt"),
        ("oxford", "FrontPocket_1/accelerometer.csv"),
        ("oxford", "stepcounter.csv"),
        ("truong", ".csv"),
        ("truong", ".json"),
        ("uniss", "S021-dataMIMU.mat"),
        ("uniss", "Stroke.mat"),
        ("voisard", "_lb.txt"),
        ("voisard", "3-2.json"),
        ("xio", ".csv"),
    ],
)
def test_a_damaged_file_gets_one_message_without_a_name(name, ending, content, tmp_path):
    files = {path: content if path.endswith(ending) else good for path, good in LAYOUTS[name]().items()}
    with pytest.raises(GaitPhaseError, match=r"set\.zip: ") as caught:
        MODULES[name].load(stored(tmp_path, files))
    assert not any(person in str(caught.value).lower() for person in ("zebra", "ibex"))


@pytest.mark.parametrize(
    ("name", "path", "content", "message"),
    [
        ("voisard", "top/GaitData/3-2_rf.txt", None, "3-2_rf.txt, are missing"),
        ("voisard", "top/GaitData/3-2.json", "{}", "'TrialBoundaries' is missing"),
        ("oxford", "data/B_Ibex_Hard_FrontPocket_1/stepcounter.csv", None, "of oxford-02, walk 1: is missing"),
        ("agora", "log/mat_files/ibex_proc_data3.mat", agora_trial(labels=[1]), "agora-03: its variables are not"),
        ("gaitpdb", "GaCo01_01.txt", text([[0] * 19, [1e12] * 19], "\t"), "time stamps are damaged"),
        ("dsads", "data/a01/p1/s01.txt", text([[0] * 45], ","), "nothing but zeros"),
        ("ensink", "data/1019_pp03/Xsens/exported001/sensorspec.json", None, "00B0.txt: has no sensorspec.json"),
        ("ensink", "data/1019_pp03/Xsens/exported001/sensorspec.json", '{"lumbar": ".txt"}', "does not name one file"),
        ("ensink", "data/1019_pp03/Xsens/exported001/sensorspec.json", "{}", "json: names none of the files"),
        ("uniss", "01_data/GaitRite-Stroke.mat", None, "S021-dataMIMU.mat: its contacts, GaitRite-Stroke.mat, are"),
        ("uniss", "01_data/GaitRite-Stroke.mat", matlab(GaitRite={"Start": 1}), "'Initial_Contact' is missing"),
        ("uniss", "01_data/S002-dataMIMU.mat", uniss_imus(LowerBack={"acc": 1, "gyr": 1}), "LowerBack has no equally"),
        ("fog", "raw/pt1_a.xlsx", workbook({"time": [0, 1]}), "pt1_a.xlsx: lacks the column freeze_label"),
        (
            "fog",
            "raw/pt1_a.xlsx",
            workbook({"time": [0], "freeze_label": [0]}),
            "pt1_a.xlsx: has no samples in columns",
        ),
        ("truong", "GaitData/7-3.json", truong_marks(), "7-3.csv, are missing"),
        ("truong", "GaitData/7-2.json", truong_marks(RightFootActivity=[[400, 450]]), "450] is not within 300 samples"),
    ],
    ids=range(16),
)
def test_a_fault_is_named(name, path, content, message, tmp_path):
    files = {key: value for key, value in (LAYOUTS[name]() | {path: content}).items() if value is not None}
    with pytest.raises(GaitPhaseError, match=message):
        MODULES[name].load(stored(tmp_path, files))


def test_agora_wants_numbers_to_exclude(load):
    with pytest.raises(GaitPhaseError, match="list of subject numbers"):
        load("agora", exclude=["agora-06"])
