import re
import shlex
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import gaitphase
from gaitphase.cli import main
from gaitphase.core import channels as ch
from gaitphase.runs.config import compose_config, locate
from gaitphase.runs.settings import read_settings
from gaitphase.runs.sweep import _expand
from runs import NO_BASELINE, ROOT, UNTRACKED, board

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("gaitphase ")]


def arduino_log(person):
    walk = gaitphase.simulate(person=person)
    turn = Rotation.random(rng=person).as_matrix()
    acc, gyr = (walk.matrix(axes("left_foot")) @ turn for axes in (ch.acc, ch.gyr))
    forces = walk.matrix(ch.force("left", "heel", "forefoot"))
    rows = np.c_[10230 + 10 * np.arange(len(walk)), acc * 2048 / ch.GRAVITY, gyr * 16.4, 900 * forces / forces.max()]
    return walk, pd.DataFrame(rows.round().astype(int)).to_csv(header=False, index=False, lineterminator="\r\n")


def test_the_tutorial_leads_from_arduino_logs_to_a_model(tmp_path, monkeypatch, capfd):
    page = ROOT / "docs" / "tutorial.md"
    monkeypatch.chdir(tmp_path)
    for person in (3, 2, 1):
        walk, text = arduino_log(person)
        (tmp_path / "walks" / f"p{person}").mkdir(parents=True)
        (tmp_path / "walks" / f"p{person}" / "walk.txt").write_text(text)
    (tmp_path / "layout.yaml").write_text(blocks(page, "yaml")[0])
    briefly = [*NO_BASELINE, *UNTRACKED, "model.grid.hidden1=16", "model.train.epochs=5", "export.forms=[c]"]
    for words in commands(page):
        with (tmp_path / (words[-1] if "<" in words else "layout.yaml")).open() as given:
            monkeypatch.setattr(sys, "stdin", given)
            assert main(words[:-2] if "<" in words else words + briefly * (words[0] == "run")) == 0, words
    assert board(tmp_path / "mine").loc["mlp", "ic_f1"] > 0.9
    contacts = len(walk.reference["left"].initial_contacts)
    assert len(pd.read_csv(tmp_path / "second" / "strides.csv")) == pytest.approx(contacts - 1, abs=2)
    assert capfd.readouterr().out.count('"initial_contact"') == pytest.approx(contacts, abs=2)
    assert gaitphase.load_model(tmp_path / "personal" / "model").about["scores"] == {}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_run_commands_compose(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    for words in commands(page):
        if words[0] == "run" and "--params" not in words and "experiment=mine" not in words:
            overrides, folder = locate([w for w in words[1:] if w != "-m"], None)
            config = compose_config(_expand(overrides, folder)[0])
            assert config["dataset"] if "=mine." in " ".join(words) else read_settings(config).sources  # a user's code
