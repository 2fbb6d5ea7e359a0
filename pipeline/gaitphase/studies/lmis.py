"""The LMIS paper's evaluation: the grid's mean and SD, Ae1 and Ae2 over subjects, and each event's time error."""

import pandas as pd

from gaitphase.evaluation.leaderboard import figures_by
from gaitphase.runs.trial import Trial


def study(trial: Trial) -> dict[str, pd.DataFrame]:
    trial.figures("lmis")
    names = ["lmis", "lmis_unfiltered"]
    grid = trial.trained.searches["lmis"].table
    papers = grid[(grid.reindex(columns=["hidden1", "hidden2", "batch_size"]) == [6, 2, 8]).all(axis=1)]
    best = pd.concat([grid.nlargest(5, "mean"), papers]).drop_duplicates()
    subjects = figures_by(trial.scores.tallies, "subject").set_index("detector").loc[names]
    accuracies = (100 * subjects[["ae1", "ae2"]]).groupby("detector").agg(["mean", "std"])
    accuracies.columns = pd.Index(["ae1_pct", "ae1_sd", "ae2_pct", "ae2_sd"])
    accuracies["time_error_ms"] = [trial.figures(name)["event_mae_ms"] for name in names]
    tables = {"The best candidates, and the paper's": best, "Accuracy over subjects": accuracies.reset_index()}
    if len(events := trial.scores.events[trial.scores.events["detector"].isin(names)]):
        events = events.assign(error_ms=events["error_ms"].abs())
        errors = events.pivot_table("error_ms", "event", "detector", sort=False)
        tables["Time error of each event"] = errors.add_suffix("_ms").rename_axis(columns=None).reset_index()
    return tables
