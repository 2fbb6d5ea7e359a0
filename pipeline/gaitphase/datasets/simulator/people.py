"""Bodies, and how each leg steps in each gait and activity."""

from dataclasses import dataclass, replace

import numpy as np

from gaitphase.core.activities import STAIRS, STAIRS_UP, WALKING
from gaitphase.core.channels import GRAVITY, SIDES

GAITS = ("healthy", "hemiparetic", "toe_landing", "shuffling", "toe_catch")
OUTWARD = {"left": 1, "right": -1}
"""The sign of y on each side, which mirrors one leg into the other."""

TREAD_M, RISER_M = 0.29, 0.17


@dataclass(frozen=True)
class Step:
    """One leg's step. Angles and rates are positive with the toes going down."""

    support_s: float  # on both feet, before this foot leaves
    swing_s: float
    roll_off_s: float  # from the end of foot flat to toe-off
    landing_s: float  # from initial contact to foot flat
    forward_m: float
    push_off_dps: float
    landing_deg: float
    clearance_m: float
    swing_out_m: float
    impact: float
    left_m: float = 0.0
    up_m: float = 0.0
    turn_deg: float = 0.0
    catch_s: float = 0.0  # how long the toe is held by the floor in early swing
    scuffs: bool = False


@dataclass(frozen=True)
class Person:
    """A body and its habits. ``step`` is the healthy step at the preferred speed."""

    height_m: float
    weight_n: float
    step: Step
    step_width_m: float
    toe_out_deg: float
    foot_roll_deg: float
    lean_deg: float
    bounce: float
    lateral_load: float  # how much the outer edge of the forefoot carries, about 1
    asymmetry: float
    variability: float  # coefficient of variation of step time
    severity: float  # from 0 to 1, in any gait but the healthy one

    @property
    def leg_m(self) -> float:
        """From the hip to the ankle."""
        return 0.49 * self.height_m

    @property
    def foot_m(self) -> float:
        return 0.152 * self.height_m


def draw_person(rng: np.random.Generator) -> Person:
    between = rng.uniform
    height_m, stride_s, stance, vigour = between(1.55, 1.9), between(0.98, 1.24), between(0.595, 0.635), between()
    step = Step(
        support_s=(stance - 0.5) * stride_s,
        swing_s=(1 - stance) * stride_s,
        roll_off_s=between(0.22, 0.28) * stride_s,
        landing_s=between(0.075, 0.105) * stride_s,
        forward_m=(0.35 + 0.06 * vigour + between(-0.015, 0.015)) * height_m,
        push_off_dps=440 + 130 * vigour + between(-20, 20),
        landing_deg=-between(15.5, 25),
        clearance_m=between(0.03, 0.05),
        swing_out_m=between(0.005, 0.02),
        impact=between(0.6, 1.4),
    )
    return Person(
        height_m=height_m,
        weight_n=between(19, 30) * height_m**2 * GRAVITY,
        step=step,
        step_width_m=between(0.08, 0.14),
        toe_out_deg=between(2, 12),
        foot_roll_deg=between(3, 9),
        lean_deg=between(0, 6),
        bounce=between(0.8, 1.2),
        lateral_load=between(0.8, 1.25),
        asymmetry=between(-0.015, 0.015),
        variability=between(0.015, 0.035),
        severity=between(),
    )


def scaled(step: Step, **factors: float) -> Step:
    return replace(step, **{name: getattr(step, name) * factor for name, factor in factors.items()})


def gait_steps(person: Person, gait: str, affected: str) -> dict[str, Step]:
    """Each leg's usual forward step.

    Hemiparetic values surround the stroke patients' in Yoshida et al., 2017, whose three cases are the trip patterns.
    """
    severity, step = person.severity, person.step
    sound = weak = step
    if gait == "hemiparetic":
        slow = 1.1 + 0.3 * severity
        step = scaled(step, support_s=slow**2, roll_off_s=slow, landing_s=slow, forward_m=0.8 - 0.3 * severity)
        sound = scaled(step, push_off_dps=0.88 - 0.2 * severity, landing_deg=0.85 - 0.2 * severity)
        weak = replace(
            scaled(step, swing_s=1.12 + 0.25 * severity, support_s=1.1, forward_m=1.08, clearance_m=0.6, impact=0.7),
            push_off_dps=345 - 150 * severity,
            landing_deg=-11 + 6.5 * severity,
            swing_out_m=0.03 + 0.05 * severity,
        )
    elif gait == "toe_landing":
        sound = scaled(step, forward_m=0.8, support_s=1.15, push_off_dps=0.9)
        weak = replace(scaled(sound, push_off_dps=0.75, impact=0.7), landing_deg=6 + 6 * severity)
    elif gait == "shuffling":
        sound = scaled(step, forward_m=0.5, support_s=1.4, push_off_dps=0.75, landing_deg=0.7)
        weak = replace(
            sound,
            push_off_dps=170 - 60 * severity,
            landing_deg=-3 + severity,
            clearance_m=0.004,
            impact=0.3,
            scuffs=True,
        )
    elif gait == "toe_catch":
        sound = scaled(step, forward_m=0.9)
        weak = replace(scaled(sound, swing_s=1.15, push_off_dps=0.85), catch_s=0.06 + 0.04 * severity)
    steps = {side: weak if side == affected else sound for side in SIDES}
    return {side: scaled(steps[side], swing_s=1 + OUTWARD[side] * person.asymmetry) for side in SIDES}


def adapted(step: Step, activity: str, side: str) -> Step:
    """A forward step, changed into this leg's step in another activity."""
    if activity == WALKING:
        return step
    if activity == "walking_backward":  # lands on the forefoot and leaves from the heel
        step = scaled(step, forward_m=-0.65, push_off_dps=-0.25, support_s=1.25, swing_s=1.05, landing_s=2, impact=0.5)
        return replace(step, landing_deg=0.2 * abs(step.push_off_dps), catch_s=0.0)
    if activity in STAIRS:  # step over step, landing on the forefoot
        up = activity == STAIRS_UP
        step = scaled(step, push_off_dps=0.55 if up else 0.45, support_s=1.15, swing_s=1.15, landing_s=1.6, impact=0.7)
        step = replace(step, forward_m=TREAD_M, up_m=RISER_M if up else -RISER_M, catch_s=0.0, scuffs=False)
        return replace(step, landing_deg=4.0 if up else 18.0, clearance_m=0.05)
    kind, _, towards = activity.partition("_")
    leads = side == towards
    if kind == "turning":  # a tight curve, with the inner foot taking the shorter step
        step = scaled(step, forward_m=0.25 if leads else 0.45, push_off_dps=0.5 if leads else 0.65, landing_deg=0.5)
        return replace(scaled(step, support_s=1.3, impact=0.6), turn_deg=OUTWARD[towards] * (40 if leads else 25))
    reach_m = OUTWARD[towards] * 0.6 * step.forward_m if leads else 0.0  # one foot steps out and the other closes up
    step = scaled(step, forward_m=0, push_off_dps=0.25 if leads else 0.35, support_s=1.6, landing_s=1.5, impact=0.5)
    return replace(step, left_m=reach_m, landing_deg=7.0, swing_out_m=0.0, catch_s=0.0)


def varied(step: Step, spread: float, pace: float, effort: float, rng: np.random.Generator) -> Step:
    """One performance of a step. ``pace`` is the current speed and ``effort`` is lower when starting or stopping."""
    noise = iter((1 + spread * rng.standard_normal(9).clip(-2.5, 2.5) * (2, 1, 2, 3, 1.3, 1.5, 3, 4, 5)).tolist())
    return scaled(
        step,
        support_s=next(noise) / pace,
        swing_s=next(noise) / pace**0.4,
        roll_off_s=next(noise),
        landing_s=next(noise),
        forward_m=next(noise) * pace**0.5 * effort,
        push_off_dps=next(noise) * pace * effort,
        landing_deg=next(noise) * effort,
        clearance_m=next(noise),
        impact=next(noise) * effort,
    )
