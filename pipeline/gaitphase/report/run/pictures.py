"""A benchmark's main charts as PNG files."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from gaitphase.core.files import atomic
from gaitphase.core.recording import Recording
from gaitphase.evaluation.leaderboard import ranking
from gaitphase.evaluation.results import Results, slug
from gaitphase.report.run import charts
from gaitphase.report.run.walks import example_walks
from gaitphase.report.words import clip


def save_pictures(results: Results, recordings: Sequence[Recording], folder: Path) -> None:
    """Write each picture that the results have the data for."""
    from matplotlib import rc_context

    from gaitphase.report import still

    about = results.about
    phases = charts.confusions(results, list(results.leaderboard.get("detector", [])), of_phases=True)
    pictures: dict[str, Sequence[still.Chart]] = {
        "leaderboard": charts.leaderboard_plots(results),
        "phases": list(example_walks(results, recordings).values())[:1],
        "confusion": phases,
        "gate_confusion": charts.confusions(results, list(results.gate.get("gate", []))[:2], of_phases=False),
        "timing": charts.timing_by_detector(results),
        "grid": charts.grid_plots(results),
        "pca": charts.pca_plots(results),
    }
    for position, (title, table) in enumerate(results.studies.items(), 1):
        pictures[f"study_{position}_{slug(title)[:60]}"] = charts.study_plots(title, table)
    source = "SIMULATED data" if about["simulated"] else f"Data: {clip(about['dataset'], 40)}"
    source += ", model-labelled" if about.get("model_labelled") else ""
    with_intervals = (key := ranking(results.leaderboard)) and results.leaderboard[f"{key}_lo"].notna().any()
    bars = {"leaderboard": "Bars are 95 % intervals, by bootstrap over subjects."} if with_intervals else {}
    with rc_context(still.STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")  # users' scripts
        for name, own in pictures.items():
            if own:
                with atomic(folder / f"{name}.png") as draft:
                    still.figure(own, f"{source}. {about['caveat']} {bars.get(name, '')}").savefig(draft, format="png")
