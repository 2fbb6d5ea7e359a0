"""One step of the phase clock as an ONNX graph.

The state is the one in ``core.clock``, behind a 1, so that zeros are a fresh state as in the other graphs.
"""

import json

import numpy as np

from gaitphase.core import clock as k
from gaitphase.core.events import INITIAL_CONTACT, TOE_OFF
from gaitphase.core.phases import Scheme
from gaitphase.export.onnx.graph import Graph, Value


def clock_graph(scheme: Scheme, rate_hz: float) -> bytes:
    graph, first, longest_ms = Graph(), k.first_state(rate_hz), 1000 * k.LONGEST_LEAD_S
    phase, due = graph.input("phase", [], np.int64).cast(np.float32), graph.input("due_s", []) * rate_hz
    lead = (graph.input("lead_ms", []).at_least(0).at_most(longest_ms) * rate_hz / 1000 + 0.5).apply("Floor")
    given = graph.input("state", [1 + len(first)])
    stored = (given[0] > 0).choose(given[1:], first)
    s = [stored[at] for at in range(len(first))]
    s[k.AGE], s[k.WAITED] = s[k.AGE] + 1, (s[k.WAITED] > 0).choose(s[k.WAITED] + 1, s[k.WAITED])
    in_gap = [{k.BROKEN: graph.constant(1), k.AGE: graph.constant(k.NEVER)}.get(at, kept) for at, kept in enumerate(s)]

    swings, known = phase.equals(scheme.swing), phase >= 0
    values, fired = _foresee(s, swings, due, lead, _follow(s, swings, rate_hz), rate_hz)
    graph.output("timing", known.choose(values, np.nan), [len(k.COLUMNS)])
    graph.output("fired", known.choose(fired, 0).cast(np.int64), [], np.int64)
    state = graph.join([graph.constant(1), known.choose(graph.join(s), graph.join(in_gap))])
    graph.output("next_state", state, [1 + len(first)])
    about = {"rate_hz": rate_hz, "columns": k.COLUMNS, "events": ["", INITIAL_CONTACT, TOE_OFF]}
    return graph.serialised("clock", {"gaitphase": json.dumps(about | {"longest_lead_ms": longest_ms})})


def _timely(length: Value, usual: Value, rate_hz: float) -> Value:
    return length <= usual * k.OVERDUE + k.GRACE_S * rate_hz


def _follow(s: list[Value], swings: Value, rate_hz: float) -> Value:
    """Bring the state up to the detector's answer. Gives the code of an event that came before it was fired, or 0."""
    part, length = swings.cast(np.float32), s[k.AGE]
    differs = ~part.equals(s[k.PART])
    event = differs & s[k.BROKEN].equals(0)
    fired = (event & (s[k.WAITED] <= 0)).choose(part + 1, 0)
    s[k.STOOD] = event.choose(_timely(length, s[k.USUAL], rate_hz).choose(length, s[k.USUAL]), s[k.STOOD])
    telling = event & (length >= k.SHORTEST_S * rate_hz) & (length <= k.LONGEST_S * rate_hz)
    for ended, learns in enumerate([telling & swings, telling & ~swings]):
        last, before = s[k.LAST + ended], s[k.BEFORE + ended]
        median = last.at_most(before).at_least(last.at_least(before).at_most(length))
        for at, value in ((k.LAST + ended, length), (k.BEFORE + ended, last), (k.USUAL + ended, median)):
            s[at] = learns.choose(value, s[at])
    s[k.AGE], s[k.CYCLE] = event.choose(0, length), (event & ~swings).choose(0, s[k.CYCLE])
    s[k.PART], s[k.WAITED], s[k.BROKEN] = part, differs.choose(0, s[k.WAITED]), part.graph.constant(0)
    return fired


def _foresee(
    s: list[Value], swings: Value, due: Value, lead: Value, fired: Value, rate_hz: float
) -> tuple[Value, Value]:
    """The timing, and what is fired in the end."""
    graph, part, age, waited = due.graph, s[k.PART], s[k.AGE], s[k.WAITED]
    usual, other = swings.choose(s[k.USUAL + 1], s[k.USUAL]), swings.choose(s[k.USUAL], s[k.USUAL + 1])
    on_time, active = _timely(age, usual, rate_hz), ~due.equals(np.inf)
    foreseen = active & (age + due > usual * k.TOO_SOON)
    in_rhythm = on_time & active & (swings.choose(s[k.LAST + 1], s[k.LAST]) > 0)
    near, far = np.float32(k.NEAR_S * rate_hz), np.float32(k.FAR_S * rate_hz)
    doubt = ((due - near) / (far - near)).at_least(0).at_most(1)
    left = foreseen.choose(due + doubt * ((usual - age).at_least(near) - due), usual - age).at_least(1)

    withdrawn = waited > lead + k.PATIENCE_S * rate_hz
    early = (left < lead + 0.5) & waited.equals(0) & (age > 0) & (foreseen | in_rhythm)
    fired = withdrawn.choose(part + 1, early.choose(graph.constant(2) - part, fired))
    s[k.WAITED] = withdrawn.choose(-1, early.choose(1, waited))

    gone, to_contact = swings.choose(s[k.STOOD] + age, age), swings.choose(left, left + other)
    s[k.CYCLE] = on_time.choose(active.choose(s[k.CYCLE].at_least(gone * 100 / (gone + to_contact)), s[k.CYCLE]), 0)
    times = graph.join([to_contact, swings.choose(left + other, left)]) * (1 / rate_hz)
    return (on_time & active).choose(graph.join([s[k.CYCLE], times]), np.nan), fired
