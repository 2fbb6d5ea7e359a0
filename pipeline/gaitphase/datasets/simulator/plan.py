"""A route, played out as footsteps, weight shifts, chair moves and poses."""

from itertools import groupby

import numpy as np

from gaitphase.core.activities import ANKLE_FLEXIONS, FOOT_LIFTED, PASTIMES, STANDING
from gaitphase.core.channels import SIDES
from gaitphase.datasets.simulator import feet
from gaitphase.datasets.simulator.curves import Curve
from gaitphase.datasets.simulator.people import Person, Step, adapted, varied
from gaitphase.datasets.simulator.routes import EVERY_ACTIVITY, SEATED, SITTING_DOWN, STANDING_UP, STEPPING, Leg

MARGIN_S = 3.0
"""Movement is planned this far past both ends, so that a route can start or end in mid-stride."""

OTHER = {"left": "right", "right": "left"}
ALL_ON = {"left": 1.0, "right": 0.0}
"""The left foot's share of the load when this side carries all of it."""


class Plan:
    """The curves that drive the body, and the activity at each moment."""

    def __init__(self, legs: list[Leg], person: Person, steps: dict[str, Step], rng: np.random.Generator) -> None:
        self.person, self.rng = person, rng
        self.steps = {(name, side): adapted(steps[side], name, side) for name in STEPPING for side in SIDES}
        self.feet = {side: feet.Foot(person, side) for side in SIDES}
        self.left_share = Curve(0.5)
        self.seated = Curve(float(legs[0].activity in (*SEATED, STANDING_UP)))
        self.heading_deg, self.dip_m, self.bow_deg = Curve(), Curve(), Curve()
        self.activities: list[tuple[float, int]] = []
        self.pastimes: list[tuple[Leg, int]] = []  # each with the seed of its movement
        self.duration_s = legs[-1].end_s
        self._x_m = self._y_m = self._z_m = 0.0
        self._pace = rng.uniform(0.96, 1.04)
        for stepping, group in groupby(legs, lambda leg: leg.activity in STEPPING):
            if stepping:
                self._walk(list(group))
            else:
                for leg in group:
                    self._stay(leg)

    def _label(self, start_s: float, activity: str) -> None:
        self.activities.append((start_s, EVERY_ACTIVITY.index(activity)))

    def _walk(self, legs: list[Leg]) -> None:
        """Start from a stand, step through the legs without a pause, and bring the feet together before the end."""
        for leg in legs:
            self._label(leg.start_s, leg.activity)
        now_s = legs[0].start_s or -MARGIN_S
        end_s = legs[-1].end_s + MARGIN_S * (legs[-1].end_s == self.duration_s)
        side = SIDES[self.rng.integers(2)]
        longest_s = 1.15 * max(step.support_s + step.swing_s for step in self._steps_of(legs[-1]))
        if end_s - now_s < 2 * longest_s + 0.4:
            return
        first, last, index, wander = True, False, 0, 0.0
        while not last:
            while index + 1 < len(legs) and now_s + 0.25 >= legs[index].end_s:
                index += 1
            last = not first and end_s - now_s < 2 * longest_s + 0.1
            wander = 0.9 * wander + 0.4 * self.person.variability * self.rng.standard_normal()
            effort = 0.8 if first else 0.75 if last else 1.0
            usual = self.steps[legs[index].activity, side]
            step = varied(usual, self.person.variability, self._pace + wander, effort, self.rng)
            now_s = self._step(step, side, now_s, max(0.4, step.roll_off_s + 0.05) if first else step.support_s, last)
            side, first = OTHER[side], False
        self.left_share.move(now_s, now_s + 0.3, 0.5, (8 * (0.5 - self.left_share.value), 0.0))
        self.dip_m.move(now_s, now_s + 0.4, 0.0)
        for foot in self.feet.values():
            foot.pressure.move(foot.flat_s, now_s + 0.45, feet.MIDFOOT)

    def _steps_of(self, leg: Leg) -> list[Step]:
        return [self.steps[leg.activity, side] for side in SIDES]

    def _step(self, step: Step, side: str, start_s: float, support_s: float, closing: bool) -> float:
        """Hand the weight to the other foot and swing this one. Returns the time at which it lands."""
        off_s = start_s + support_s
        contact_s = off_s + step.swing_s
        rate = (ALL_ON[OTHER[side]] - self.left_share.value) / support_s
        walking = self.left_share.value == ALL_ON[side]
        self.left_share.move(start_s, off_s, ALL_ON[OTHER[side]], (1.3 * rate * walking, 0.7 * rate))
        length_m = 0.0
        if not closing:
            heading_deg = self.heading_deg.value + step.turn_deg
            turning_dps = step.turn_deg / (contact_s - start_s)
            self.heading_deg.move(start_s, contact_s, heading_deg, (turning_dps, turning_dps))
            advance = complex(step.forward_m, step.left_m) * np.exp(1j * np.radians(heading_deg))
            self._x_m, self._y_m, length_m = self._x_m + advance.real, self._y_m + advance.imag, abs(advance)
            self._z_m += step.up_m
        foot = self.feet[side]
        foot.climb(self._z_m, off_s, contact_s)
        foot.step(step, off_s, foot.place(self._x_m, self._y_m, self.heading_deg.value), self.rng)
        # The pelvis vaults over the stance leg. Knee and ankle absorb half of a stiff leg's fall.
        fall_m = 0.5 * self.person.bounce * length_m**2 / (8 * self.person.leg_m)
        top_s = (start_s + contact_s + support_s) / 2
        self.dip_m.move(start_s, top_s, 0.15 * fall_m)
        self.dip_m.move(top_s, contact_s + 0.45 * step.support_s, 1.15 * fall_m + 0.003)
        return contact_s

    def _stay(self, leg: Leg) -> None:
        lifted = [side for side in SIDES if FOOT_LIFTED[side] == leg.activity]
        self._label(leg.start_s, STANDING if lifted else leg.activity)
        if lifted:
            self._lift_foot(lifted[0], leg.start_s, leg.end_s)
        elif leg.activity in PASTIMES:
            self.pastimes.append((leg, int(self.rng.integers(2**62))))
        elif leg.activity == ANKLE_FLEXIONS:
            self._flex_ankles(leg.start_s, leg.end_s)
        elif leg.activity in (SITTING_DOWN, STANDING_UP):
            self._use_chair(leg.activity == SITTING_DOWN, leg.start_s, min(leg.end_s, leg.start_s + 4))
        else:
            self._shift_weight(leg.start_s + 0.4, leg.end_s)

    def _balance(self, start_s: float, end_s: float, left_share: float, pressure: float) -> None:
        self.left_share.move(start_s, end_s, left_share)
        for foot in self.feet.values():
            foot.pressure.move(start_s, end_s, pressure)

    def _shift_weight(self, now_s: float, end_s: float) -> None:
        between = self.rng.uniform
        while (next_s := now_s + between(0.9, 2.2)) < end_s:
            self._balance(now_s, next_s, between(0.2, 0.8), between(0.15, 0.9))
            now_s = next_s + between(0, 1)

    def _use_chair(self, down: bool, start_s: float, end_s: float) -> None:
        """Bow to bring the weight over the feet, and lower or raise the pelvis."""
        early_s, middle_s, late_s = (start_s + share * (end_s - start_s) for share in (0.2, 0.45, 0.8))
        self.bow_deg.move(start_s, middle_s, self.rng.uniform(25, 40))
        self.bow_deg.move(middle_s, end_s, 0.0)
        self.seated.move(start_s if down else early_s, late_s if down else end_s, float(down))
        self._balance(start_s, middle_s, self.rng.uniform(0.44, 0.56), 0.35 if down else 0.15)
        self._balance(middle_s, late_s, self.rng.uniform(0.44, 0.56), 0.2 if down else 0.75)
        self._balance(late_s, end_s, 0.5, feet.MIDFOOT)

    def _flex_ankles(self, start_s: float, end_s: float) -> None:
        """Raise each foot's toes three times, about the heel."""
        beat_s = (end_s - start_s) / 16
        for side, now_s in zip(SIDES, (start_s, start_s + 8 * beat_s), strict=True):
            foot = self.feet[side]
            self.left_share.move(now_s, now_s + beat_s, 0.25 + 0.5 * ALL_ON[OTHER[side]])
            foot.pivot.move(now_s, now_s + beat_s, 0.0)
            foot.pressure.move(now_s, now_s + beat_s, feet.HEEL)
            for beat in range(1, 7):
                angle_deg = -self.rng.uniform(17, 24) * (beat % 2)
                foot.pitch_deg.move(now_s + beat * beat_s, now_s + (beat + 1) * beat_s, angle_deg)
            foot.pressure.move(now_s + 7 * beat_s, now_s + 8 * beat_s, feet.MIDFOOT)
        self.left_share.move(end_s - beat_s, end_s, 0.5)

    def _lift_foot(self, side: str, start_s: float, end_s: float) -> None:
        """Stand on the other leg. Only the time in the air carries the pose's label."""
        foot, off_s, contact_s = self.feet[side], start_s + 0.5, end_s - 0.5
        self._balance(start_s, off_s, ALL_ON[OTHER[side]], feet.MIDFOOT)
        foot.lift_m.move(off_s, off_s + 0.5, 0.08)
        foot.lift_m.move(contact_s - 0.5, contact_s, 0.0)
        foot.phases += [(off_s, feet.SWING), (contact_s, feet.FOOT_FLAT)]
        self.left_share.move(contact_s, end_s, 0.5)
        self._label(off_s, FOOT_LIFTED[side])
        self._label(contact_s, STANDING)
