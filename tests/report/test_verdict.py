from types import SimpleNamespace

import pandas as pd
import pytest

from gaitphase.evaluation.leaderboard import leaderboard
from gaitphase.report.run.verdict import verdict


def judged(circular=(), **missed):
    """The verdict on detectors that miss these many of each person's 100 events.

    The first is 10 ms off, the next 20.
    """
    rows = []
    for position, (name, each) in enumerate(missed.items(), 1):
        for person, lost in enumerate(each):
            sums = {"matched": 100 - lost, "missed": lost, "absolute": 10 * position * (100 - lost)}
            both = {f"{event}_{key}": value for event in ("ic", "to") for key, value in sums.items()}
            rows.append({"detector": name, "subject": f"p{person}", "compared": 100, **both})
    facts = {name: {"reads_reference_force": name in circular} for name in missed}
    board = leaderboard(pd.DataFrame(rows), facts, 0)
    headline = verdict(SimpleNamespace(leaderboard=board, untouched=pd.DataFrame(), about={}))
    return headline.title, " ".join(headline.sentences)


@pytest.mark.parametrize(("first", "second"), [("mlp", "fuzzy"), ("fuzzy", "mlp"), ("fuzzy", "lmis")])
def test_a_clear_win_whichever_is_the_baseline(first, second):
    title, text = judged(**{first: [0] * 6, second: [40] * 6})
    assert title == f"{first} wins"
    assert f"is 0.250 above that of {second}" in text  # 1 against 120 / 160
    assert "+0.250 to +0.250, is above zero" in text
    assert f"{first} times its events 10.0 ms closer" in text


def test_a_lead_that_depends_on_who_was_drawn_is_too_close_to_call():
    title, text = judged(fuzzy=[0, 0, 0, 20, 20, 20], mlp=[20, 20, 10, 0, 0, 0])
    assert title.startswith("Too close to call")
    assert "includes zero" in text


def test_the_runner_up_is_credited_with_better_timing():
    assert (
        "fuzzy times its events 10.0 ms closer to the reference (10.0 to 10.0" in judged(fuzzy=[9] * 5, mlp=[0] * 5)[1]
    )


@pytest.mark.parametrize(("people", "expected"), [(1, "mlp leads, on one person"), (3, "mlp leads, on only 3 people")])
def test_too_few_people_give_no_winner(people, expected):
    assert judged(mlp=[0] * people, fuzzy=[40] * people)[0] == expected


def test_a_lone_detector_does_not_win():
    assert judged(fuzzy=[0] * 6)[0] == "fuzzy is the only detector that was scored"


def test_a_winner_that_reads_the_reference_force_is_named():
    text = judged(circular=["fuzzy"], fuzzy=[0] * 6, mlp=[40] * 6)[1]
    assert "fuzzy reads the force sensors that made the reference" in text
    assert "The best that does not is mlp, with event F1 0.750" in text


def test_a_shuffled_gate_never_leads_an_honest_one():
    gates = {"gate": ["a", "b", "c"], "split": ["subject", "subject", "shuffled"], "walking_f1": [0.8, 0.9, 0.99]}
    gate = pd.DataFrame(gates).assign(accuracy=0.5, mean_f1=0.5)
    assert verdict(SimpleNamespace(leaderboard=pd.DataFrame(), gate=gate)).title.startswith("b leads")
