"""One foot's movement through a step: roll-off, swing, landing, and the phases that these define."""

import numpy as np

from gaitphase.core.phases import LMIS
from gaitphase.datasets.simulator.curves import Curve
from gaitphase.datasets.simulator.people import OUTWARD, Person, Step

HEEL_STRIKE, FOOT_FLAT, HEEL_OFF, TOE_OFF, SWING = range(len(LMIS))
HEEL, MIDFOOT, BALL, TOE = 0.0, 0.5, 1.0, 2.0
"""Places of the centre of pressure along the sole."""

FOREFOOT_PIVOT = 0.8
"""Where the forefoot rocker touches the floor, in foot lengths from the heel."""


class Foot:
    """The curves of one foot. ``x_m`` and ``y_m`` are where its heel would be if it lay flat."""

    def __init__(self, person: Person, side: str) -> None:
        self.person, self.outward = person, OUTWARD[side]
        self.x_m, self.y_m, self.yaw_deg = (Curve(value) for value in self.place(0.0, 0.0, 0.0))
        self.lift_m, self.out_m, self.pitch_deg, self.roll_deg, self.pivot = (Curve() for _ in range(5))
        self.floor_m, self.pressure = Curve(), Curve(MIDFOOT)
        self.phases = [(-np.inf, FOOT_FLAT)]
        self.impacts: list[tuple[float, float]] = []  # (time, strength), felt up to the trunk
        self.knocks: list[tuple[float, float]] = []  # felt in the foot alone
        self.flat_s = -np.inf

    def place(self, x_m: float, y_m: float, heading_deg: float) -> tuple[float, float, float]:
        """The heel's position and the foot's direction, when it stands beside this point of the path."""
        heading, aside_m = np.radians(heading_deg), self.outward * self.person.step_width_m / 2
        yaw_deg = heading_deg + self.outward * self.person.toe_out_deg
        return x_m - aside_m * np.sin(heading), y_m + aside_m * np.cos(heading), yaw_deg

    def step(self, step: Step, off_s: float, target: tuple[float, float, float], rng: np.random.Generator) -> None:
        """Leave the floor at ``off_s`` and land at ``target``."""
        roll_s = max(off_s - step.roll_off_s, self.flat_s + 0.08)
        contact_s = off_s + step.swing_s
        flat_s = contact_s + step.landing_s
        tip_s = off_s - 0.3 * min(step.support_s, off_s - roll_s)
        self.phases += [(roll_s, HEEL_OFF), (tip_s, TOE_OFF), (off_s, SWING), (contact_s, HEEL_STRIKE)]
        self.phases.append((flat_s, FOOT_FLAT))
        self._pitch(step, roll_s, off_s, rng)
        self._travel(step, roll_s, off_s, target, rng)
        self._press(step, roll_s, tip_s, off_s)
        self.impacts.append((contact_s, step.impact))
        self.knocks += [(off_s, 0.3 * step.impact), (flat_s - 0.015, 0.25 * step.impact)]
        if step.catch_s:
            self.knocks.append((off_s + 0.03, -1.0))
        if step.scuffs:
            self.knocks += zip(rng.uniform(off_s, contact_s, 8), rng.normal(0, 0.15, 8), strict=True)
        self.flat_s = flat_s

    def climb(self, floor_m: float, off_s: float, contact_s: float) -> None:
        """Reach a floor at this height. To clear the treads' edges, the foot rises early and sinks late."""
        spare_s = 0.15 * (contact_s - off_s)
        if floor_m > self.floor_m.value:
            self.floor_m.move(off_s, contact_s - spare_s, floor_m)
        else:
            self.floor_m.move(off_s + spare_s, contact_s, floor_m)

    def _pitch(self, step: Step, roll_s: float, off_s: float, rng: np.random.Generator) -> None:
        """Speed up over the rocker, reverse in the air just enough to reach the landing angle, and drop flat."""
        rise_s, contact_s = off_s - roll_s, off_s + step.swing_s
        push = [(roll_s, 0.0), (off_s - 0.7 * rise_s, 0.1), (off_s - 0.45 * rise_s, 0.3), (off_s - 0.17 * rise_s, 0.88)]
        push += [(off_s - 0.075 * rise_s, 1.04), (off_s, 0.82)]
        if step.catch_s:
            push += [(off_s + 0.025, 0.2), (off_s + 0.025 + step.catch_s, 0.2 * rng.uniform(0.6, 1.4))]
        push.append((push[-1][0] + 0.028, 0.0))
        self.pitch_deg.integrate([at_s for at_s, _ in push], [share * step.push_off_dps for _, share in push])

        drop_dps = -step.landing_deg / step.landing_s
        turn_s, reach_s = push[-1][0], contact_s - 0.022
        times_s = turn_s + (reach_s - turn_s) * np.array([0, 0.1, 0.25, 0.5, 0.72, 0.87, 1])
        shape = np.array([0, 0.7, 0.95, rng.uniform(0.85, 1.05), 1.1, 0.75, 0])
        to_go_deg = step.landing_deg - 0.011 * 0.7 * drop_dps - self.pitch_deg.value
        rates_dps = shape * to_go_deg / np.trapezoid(shape, times_s)
        self.pitch_deg.integrate([*times_s.tolist(), contact_s], [*rates_dps.tolist(), 0.7 * drop_dps])
        self.pitch_deg.move(contact_s, contact_s + step.landing_s, 0.0, (0.9 * drop_dps, 0.0))

    def _travel(
        self, step: Step, roll_s: float, off_s: float, target: tuple[float, float, float], rng: np.random.Generator
    ) -> None:
        """Carry the foot to its next place. It starts as the shoe rolls over its tip, and stops as the heel grips."""
        swing_s, contact_s = step.swing_s, off_s + step.swing_s
        middle_s = off_s + swing_s / 2
        self.x_m.move(off_s - 0.035, contact_s + 0.01, target[0])
        self.y_m.move(off_s - 0.035, contact_s + 0.01, target[1])
        self.yaw_deg.move(off_s - 0.035, contact_s + 0.01, target[2] + rng.normal(0, 1.5))
        self.lift_m.move(off_s, off_s + 0.3 * swing_s, step.clearance_m)
        self.lift_m.move(off_s + 0.3 * swing_s, contact_s, 0.0, (0.0, -step.clearance_m / swing_s))
        self.out_m.move(off_s, middle_s, self.outward * step.swing_out_m)
        self.out_m.move(middle_s, contact_s, 0.0)
        self.pivot.move(roll_s - 0.04, roll_s - 0.03, FOREFOOT_PIVOT * (step.push_off_dps > 0))
        self.pivot.move(off_s + 0.3 * swing_s, contact_s, FOREFOOT_PIVOT * (step.landing_deg > 0))
        # The foot leaves and lands on its outer edge, and the more so when it steps sideways.
        edge_deg = -self.outward * self.person.foot_roll_deg * rng.uniform(0.7, 1.3)
        self.roll_deg.move(roll_s, off_s + 0.02, edge_deg + 25 * step.left_m)
        self.roll_deg.move(off_s + 0.02, middle_s, 0.2 * edge_deg)
        self.roll_deg.move(middle_s, contact_s, 0.8 * edge_deg)
        self.roll_deg.move(contact_s, contact_s + step.landing_s, 0.0)

    def _press(self, step: Step, roll_s: float, tip_s: float, off_s: float) -> None:
        """Move the centre of pressure onto the rocker that the foot leaves by, then to the one that it lands on."""
        start_s, contact_s = max(self.flat_s, roll_s - 0.6), off_s + step.swing_s
        edge = BALL if step.push_off_dps > 0 else HEEL
        if edge == BALL and self.pressure.value == HEEL:  # the forefoot takes a little load as soon as it is down
            settled_s = start_s + 0.2 * (roll_s - start_s)
            self.pressure.move(start_s, settled_s, 0.14, (0.2 / (settled_s - start_s), 0.1 / (settled_s - start_s)))
            start_s = settled_s
        speed = (edge - self.pressure.value) / (roll_s - start_s)
        self.pressure.move(start_s, roll_s, edge, (0.5 * speed, 1.2 * speed))
        if edge == BALL:
            self.pressure.move(roll_s, tip_s, TOE, (0.5 / (tip_s - roll_s), 2 / (tip_s - roll_s)))
        self.pressure.move(off_s, contact_s, HEEL if step.landing_deg < 0 else 1.5)
        if step.landing_deg >= 0:
            self.pressure.move(contact_s, contact_s + step.landing_s, BALL)
            if edge == BALL:  # the heel comes down before the body passes over the foot
                self.pressure.move(contact_s, contact_s + step.landing_s + 0.07, 0.4)
