"""Tiny made-up data sets, as {path: content}, in the layout of each public source."""

import io
import json
import zipfile
from functools import cache

import numpy as np
import pandas as pd
from scipy.io import savemat
from scipy.ndimage import gaussian_filter1d


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def stored(root, files, form="zip"):
    """Write the files as a zip or as a folder, and return its path as text."""
    if form == "zip":
        (root / "set.zip").write_bytes(zipped(files))
        return str(root / "set.zip")
    for name, content in files.items():
        path = root / "set" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return str(root / "set")


def text(rows, separator, header=""):
    return header + "".join(separator.join(map(str, row)) + "\n" for row in rows)


def voisard_files():
    """The left foot loses packets 20-22 and repeats 30. The back loses 100-149. Acc_X is the packet's number."""
    header = "Acquisition frequency: 100 Hz\nPacketCounter\tAcc_X\tAcc_Y\tAcc_Z\tGyr_X\tGyr_Y\tGyr_Z\tMag_X\n"
    packets = {"lf": [*range(20), *range(23, 31), *range(30, 300)], "rf": range(300), "lb": np.r_[:100, 150:300]}
    events = {
        "TrialBoundaries": [50, 250],
        "UTurnBoundaries": [130, 160],
        "LeftFootEvents": [[50, 90], [150, 190]],
        "RightFootEvents": [[100, 140], [210, 250]],
    }
    files = {"top/GaitData/3-2.json": json.dumps(events), "top/package.json": "{}"}
    for suffix, counters in packets.items():
        rows = [[n, n, 2, 3, np.pi, np.pi / 2, np.pi / 4, 0] for n in counters]
        files[f"top/GaitData/3-2_{suffix}.txt"] = text(rows, "\t", header)
    return files


def matlab(**variables):
    buffer = io.BytesIO()
    savemat(buffer, variables)
    return buffer.getvalue()


def agora_trial(**changes):
    """200 Hz with a gap from 1 s to 2 s, a spike at 0.5 s, and an extrapolated last row. A phase lasts 0.25 s."""
    ticks = np.r_[:201, 400:601, 900]
    variables = {f"{kind}_{axis}": np.ones(len(ticks)) for kind in ("accel", "gyro") for axis in "xyz"}
    variables["gyro_y"] = np.where(ticks == 100, 1e9, -40.0)
    return matlab(**variables | {"time": 7 + ticks / 200, "labels": ticks // 50 % 4} | changes)


def agora_files():
    return {
        "log/patient_summary.txt": "Heathy subjects:\r\nZebra\r\nyak\r\n\r\nPathological subjects:\r\nibex\r\n",
        "log/mat_files/simulation/zebra_proc_data1.mat": agora_trial(),
        "log/mat_files/yak_proc_data2.mat": agora_trial(),
        "log/mat_files/old/yak_proc_data2.mat": "a deeper copy",
        "log/mat_files/ibex_proc_data3.mat": agora_trial(),
        "log/mat_files/unlisted_proc_data1.mat": "not in the list",
    }


def moticon_files():
    """A left insole alone, with four steps of which the middle two are marked. Row 120 is lost."""
    names = [
        "time",
        *(f"left pressure {cell}[N/cm²]" for cell in (1, 9, 14)),
        "right pressure 1[N/cm²]",
        "left steps[]",
    ]
    marks = {100: 11, 160: 15, 200: 11, 260: 15}
    loads = [(0, 30), (10, 50), (40, 60)]
    rows = [
        [n / 100, *(8 * (start <= n % 100 < stop) for start, stop in loads), "", marks.get(n, "")]
        for n in range(400)
        if n != 120
    ]
    return {"testdata/230101_120000.txt": text(rows, "\t", "# Size: 7\n# " + "\t".join(names) + "\n")}


def gaitpdb_files():
    """Stance from 0 to 60 of every 100 samples, over an offset of 30 N, with a dropout at 25 and a knock at 80."""
    at = np.arange(400) % 100
    foot = np.zeros((400, 8))
    for sensor, start, stop, load in [(1, 0, 30, 400), (6, 10, 50, 200), (7, 15, 55, 300), (8, 40, 60, 100)]:
        foot[:, sensor - 1] = load * ((at >= start) & (at < stop))
    total = 30 + foot.sum(axis=1) * (at != 25) + 200 * (at == 80)
    rows = np.column_stack([np.arange(400) * 0.009999, foot, 2 * np.roll(foot, 50, 0), total, np.roll(total, 50)])
    walk = text(rows, "\t")
    return {"GaCo01_01.txt": walk, "JuPt03_01.txt": walk, "JuPt03_10.txt": walk, "demographics.txt": "ID\tStudy\n"}


def dsads_files():
    """Every cell holds its column's number. A segment has five rows, and the first ends in two rows of zeros."""
    whole = text([range(45)] * 5, ",")
    cut = text([range(45)] * 3 + [[0] * 45] * 2, ",")
    return {
        f"data/a{activity:02}/p7/s{segment:02}.txt": content
        for activity in (2, 9, 10, 19)
        for segment, content in ((1, cut), (2, whole))
    }


def oxford_files():
    """Strides of 1 s. The first pad bounces at 2.5 s and misses 5 s and 6 s; both are silent from 10 s to 15 s.

    From 18 s both are held.
    """
    tenths = np.arange(211)
    first = np.isin(tenths // 10, [1, 2, 3, 4, 7, 8, 9, 15, 16, 17]) & (tenths % 10 < 3) | (tenths == 25)
    second = np.isin(tenths // 10, [*range(1, 9), 15, 16, 17]) & (tenths % 10 >= 5) & (tenths % 10 < 8)
    start_ns = 584 * 10**12
    pads = text(np.column_stack([start_ns + tenths * 10**8, first | (tenths >= 180), second | (tenths >= 185)]), ",")
    phone = text([[start_ns + n * 4 * 10**6, 3, 1.5, 9.5, -2] for n in range(5251)], ",")
    folders = ["A_Zebra_Hard_FrontPocket_1", "A_Zebra_Hard_Frontpocket_2", "B_Ibex_Hard_FrontPocket_1"]
    files = {f"data/{folder}/accelerometer.csv": phone for folder in folders}
    files |= {f"data/{folder}/stepcounter.csv": pads for folder in folders}
    return files | {"data/A_Yak_Hard_BackPocket_1/accelerometer.csv": "another position"}


def felius_files():
    """104 Hz. Five junk rows, one clipped sample at row 60, and a stamp that is 0.2 s ahead at row 150."""

    def foot(count, start):
        rows = [[n, start + 96 * n + 2048 * (n == 150), 0.5, 0, -1, 170 * (n < 5), 400, n] for n in range(count)]
        rows[60][6] = 573.4
        return text(rows, ",", ",T,ax,ay,az,gx,gy,gz\n")

    return {
        "Raw_data/Data_Stroke/S001P_Stroke_TestRetest_Test_No_leftfoot.csv": foot(211, 5000),
        "Raw_data/Data_Stroke/S001P_Stroke_TestRetest_Test_No_rightfoot.csv": foot(111, 900_000),
        "Raw_data/Data_Stroke/S001P_Stroke_TestRetest_Test_No_lowback.csv": "not read",
    }


def wandering(length, seed, columns=6):
    """Smooth signals that never repeat, and that no other seed shares."""
    noise = np.random.default_rng(seed).normal(size=(length, columns))
    return gaussian_filter1d(noise, 8, axis=0).round(6) * 5


def ensink_files():
    """Acc_X counts from the first packet. The left foot starts before the counter wraps, and the others after it.

    The back loses 50 packets. Person 3 has no second trial, and no sensor on the back.
    """
    header = "// General information: \n//  MT Manager version: 2019.2.0 \n"
    header += "PacketCounter\tSampleTimeFine\tAcc_X\tAcc_Y\tAcc_Z\tFreeAcc_E\tGyr_X\tGyr_Y\tGyr_Z\n"
    places = ["leftfoot", "rightfoot", "leftshank", "rightshank", "lumbar", "sternum"]
    spec = json.dumps({place: f"00B{n}.txt" for n, place in enumerate(places)})
    packets = {"leftfoot": range(200), "lumbar": np.r_[10:100, 150:200]}
    files = {
        "data/1019_pp02/corresponding_files.txt": (
            "1019_MR002_Reg.c3d = exported000\r\n"
            "1019_MR002_2FB.c3d'] = exported003 # not exported009\r\n"
            "# 1019_MR002_2FB.c3d = exported008\r\n"
            "1019_MR002_2Reg.c3d'] = exported004\r\n   "
        ),
        "data/1019_pp02/Xsens/exported004/sensorspec.json": "another trial",
        "data/1019_pp03/corresponding_files.txt": "1019_MR003_230511_1Reg02.c3d = exported001",
    }
    for person, number, ending in ((2, 0, ".txt"), (2, 3, ""), (3, 1, "")):
        folder = f"data/1019_pp{person:02}/Xsens/exported{number:03}"
        files[f"{folder}/sensorspec.json{ending}"] = spec
        for n, place in enumerate(places[: 5 if person == 2 else 4]):
            counts = packets.get(place, range(10, 200))
            rows = [[(65530 + at) % 65536, "", at, n, number, 9, np.pi, 0, -np.pi / 2] for at in counts]
            files[f"{folder}/MT_0120_{number:03}-000_00B{n}.txt"] = text(rows, "\t", header)
    return files


def walkway(*people):
    """A GAITRite file, from each person's list of passes."""
    entries = np.empty((1, len(people)), [("Start", "O"), ("End", "O"), ("Initial_Contact", "O")])
    for place, passes in enumerate(people):
        cells = np.empty((3, len(passes)), object)
        for n, contacts in enumerate(passes):
            cells[0, n], cells[1, n], cells[2, n] = contacts[0], contacts[-1], np.array(contacts)
        entries[0, place] = tuple(cells) if passes else (np.empty(0),) * 3
    return matlab(GaitRite=entries)


def uniss_imus(**changes):
    """20 s. The left shank swings up to each whole second, and the right up to each half."""
    left_swings = np.arange(2560) % 128 >= 64
    speeds = {"LeftShank": 30 + 200 * left_swings, "RightShank": 230 - 200 * left_swings, "LowerBack": np.full(2560, 7)}
    sensors = {
        place: {"acc": np.tile([1, 0, 0.5], (2560, 1)), "gyr": np.outer(speed, [0, 0, 1.0])}
        for place, speed in speeds.items()
    }
    return matlab(MIMU=sensors | changes)


def uniss_files():
    """S002's second pass starts on the right, and lacks the contact at 12 s. S021 has one pass, and S022 none."""
    first, second = [2, 2.5, 3, 3.5, 4], [10.5, 11, 11.5, 12.5, 13, 13.5]
    first, second = ([at - 0.08 for at in contacts] for contacts in (first, second))
    files = {f"01_data/S{number:03}-dataMIMU.mat": uniss_imus() for number in (2, 21, 22)}
    return files | {
        "01_data/GaitRite-Elderly.mat": walkway([], [first, second]),
        "01_data/GaitRite-Stroke.mat": walkway([first], []),
    }


def workbook(columns):
    buffer = io.BytesIO()
    pd.DataFrame(columns).to_excel(buffer, index=False)
    return buffer.getvalue()


@cache
def fog_files():
    """6 s, with freezing from 2 s to 3 s. The left foot repeats the ankle, and only one of two copies has a thigh."""

    def imu(place, values):
        names = [f"imu_{place}_{kind}{axis}" for kind in "ag" for axis in "xyz"]
        return dict(zip(names, np.broadcast_to(values, (768, 6)).T, strict=True))

    rows, ankle = np.arange(768), wandering(768, 0)
    walk = {"subject_ID": "pt3", "time": 200 + rows / 128, "freeze_label": (rows // 128 == 2).astype(int)}
    walk |= (
        imu("foot_l", ankle) | imu("ankle_l", ankle) | imu("foot_r", [1, 2, 3, np.pi, 0, 0]) | imu("thigh_l", np.nan)
    )
    return {
        "raw/imus6_subjects7/pt3_visit_1.5_trial_1.xlsx": workbook(walk),
        "raw/imus6_subjects7/~$pt3_visit_1.5_trial_1.xlsx": "a spreadsheet's lock file",
        "raw/imus11_subjects4/pt3_visit_1.5_trial_1.xlsx": workbook(walk | imu("thigh_r", 1) | {"imu_head_ax": 1}),
    }


def truong_marks(**changes):
    steps = {"LeftFootActivity": [[50, 90], [91, 130], [250, 300]], "RightFootActivity": []}
    return json.dumps({"PathologyGroup": "Orthopedic"} | steps | changes)


def truong_files():
    """The left foot's vertical is (0.6, 0, 0.8) while it is flat, and x in a step. The right one's V is all zeros."""
    gyr, stepping = wandering(300, 1, 3), np.arange(300) // 50 == 1
    gyr[stepping] += 200
    vertical = np.where(stepping, gyr[:, 0], gyr @ [0.6, 0, 0.8])
    acc = np.outer(stepping, [9, 1, 2, 3])
    rows = np.column_stack([acc, vertical, gyr, acc, 0 * vertical, -gyr])
    header = ",".join(side + kind + axis for side in "LR" for kind in "AR" for axis in "VXYZ") + "\n"
    return {"GaitData/7-2.csv": text(rows, ",", header), "GaitData/7-2.json": truong_marks()}


def xio_files():
    """One second at 400 Hz. Every tenth row comes twice, and the gyroscope's z is the time in hundredths."""
    names = [
        f"{kind} {axis} ({unit})" for kind, unit in (("Gyroscope", "deg/s"), ("Accelerometer", "g")) for axis in "XYZ"
    ]
    rows = [[n / 400, 10, 20, n / 4, 0.5, 0, 1] for n in sorted([*range(401), *range(0, 401, 10)])]
    return {"Gait-Tracking/short_walk.csv": text(rows, ",", ",".join(["Time (s)", *names]) + "\n")}


LAYOUTS = {
    "agora": agora_files,
    "dsads": dsads_files,
    "ensink": ensink_files,
    "felius": felius_files,
    "fog": fog_files,
    "gaitpdb": gaitpdb_files,
    "moticon": moticon_files,
    "oxford": oxford_files,
    "truong": truong_files,
    "uniss": uniss_files,
    "voisard": voisard_files,
    "xio": xio_files,
}
