"""Rebuilding a shipped model. ``dvc repro pipeline/dvc.yaml`` runs both steps for each of them."""

import argparse
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.recording import Recording
from gaitphase.detectors.countdown import Countdown
from gaitphase.export.shipped_card import CREDITS, write_shipped_card
from gaitphase.models.folder import SHIPPED_FOLDER, load_model, save_model
from gaitphase.models.model import Model
from gaitphase.models.traces import traces
from gaitphase.runs.config import compose_config, locate
from gaitphase.runs.console import say
from gaitphase.training.shipped.learning import learn
from gaitphase.training.shipped.lessons import Lessons
from gaitphase.training.shipped.recipes import FIDGETING, HELD_BACK, PASTIMES, RECIPES, WALKS, Recipe
from gaitphase.training.shipped.scores import FIGURES, score_shipped
from gaitphase.training.shipped.takes import RATE_HZ, simulated_pastimes, simulated_walks, takes_of

SIMULATED_PEOPLE = 150
SEEDS = {WALKS: 1000, PASTIMES: 1001}
"""Tests and demos use others, and so other people."""


def load_set(name: str, folder: str) -> list[Recording]:
    """From ``folder``/``name``.zip, or from a download if there is no folder."""
    return import_module(f"gaitphase.datasets.{name}").load(str(Path(folder, f"{name}.zip")) if folder else None)


def train_shipped(recipe: Recipe, folder: str, people: int = SIMULATED_PEOPLE) -> Model:
    groups, learned, sources = [], [], {}
    for name, share in recipe.shares.items():
        if name in SEEDS:
            recordings = list((simulated_walks if name == WALKS else simulated_pastimes)(people, SEEDS[name]))
        else:
            recordings = [] if name == FIDGETING else [r for r in load_set(name, folder) if r.subject not in HELD_BACK]
        takes = takes_of(recordings, recipe.detector.placement)
        if not takes and name != FIDGETING:
            raise GaitPhaseError(f"{name}: has nothing for a {recipe.detector.placement} model to learn from")
        groups.append((takes, share))
        learned += recordings
        minutes = round(sum(len(take.phases) for take in takes) / RATE_HZ / 60)
        sources[name] = {"people": len({r.subject for r in recordings}), "minutes": minutes, "share": share}
    lessons = Lessons(recipe.detector, groups, recipe.variation)
    detector = learn(recipe.detector, lessons, recipe.course, lambda step, loss, _: say(f"step {step}: {loss:.3f}"))
    data = {"sources": sources, "labels": "model-labelled by hindsight, or simulated", "seed": recipe.course.seed}
    return Model(detector, RATE_HZ, about={"training_data": data, "learned_from": traces(learned)})


def publish(trained: Model, recipe: Recipe, folder: str, out: Path) -> None:
    """Score the trained network, and write it with its card."""
    assert isinstance(trained.detector, Countdown)
    detector, sources = (
        replace(recipe.detector, network=trained.detector.network),
        trained.about["training_data"]["sources"],
    )
    rows = score_shipped(detector, partial(load_set, folder=folder), development_of)
    data = {
        **trained.about["training_data"],
        "name": ", ".join(sources),
        "credits": "; ".join(CREDITS[name] for name in sources if name in CREDITS),
    }
    first = rows[0]
    scores = {
        "split": f"other people and another laboratory: {first['data']}, {first['group']}",
        "detector": {name: first[name] for name in FIGURES if name in first},
        "tests": rows,
    }
    model = replace(trained, detector=detector, about={**trained.about, "training_data": data, "scores": scores})
    write_shipped_card(model, out)
    save_model(model, out)


def development_of(name: str) -> list[str]:
    return compose_config(*locate([f"dataset={name}"]))["dataset"]["development"]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m gaitphase.commands.rebuild", description=__doc__)
    parser.add_argument("step", choices=["train", "publish"], help="publish scores it, and writes it with its card")
    parser.add_argument("name", choices=RECIPES)
    parser.add_argument("--trained", type=Path, required=True, metavar="DIR", help="where the trained model is kept")
    parser.add_argument(
        "--zips", default=os.environ.get("GAITPHASE_ZIPS", ""), metavar="DIR", help="the sets, as NAME.zip"
    )
    arguments = parser.parse_args(argv)
    recipe = RECIPES[arguments.name]
    if arguments.step == "train":
        train_shipped(recipe, arguments.zips).save(arguments.trained)
    else:
        publish(load_model(arguments.trained), recipe, arguments.zips, SHIPPED_FOLDER / arguments.name)


if __name__ == "__main__":
    try:
        main()
    except GaitPhaseError as error:
        sys.exit(f"gaitphase: {error}")
