"""Activity names that have a meaning to the pipeline. Any other name is just a class for the gate."""

WALKING = "walking"
"""Walking forward: the only activity whose strides are measured."""

STAIRS_UP, STAIRS_DOWN = STAIRS = ("stairs_up", "stairs_down")
STANDING = "standing"
ANKLE_FLEXIONS = "ankle_flexions"
FOOT_LIFTED = {"left": "left_foot_lifted", "right": "right_foot_lifted"}
"""Standing on one leg: that side's foot is in the air, and the other carries the full body weight."""

POSES = (ANKLE_FLEXIONS, *FOOT_LIFTED.values())
"""Held for calibration only, so the gate does not learn them."""

PAPER_ACTIVITIES = (
    WALKING,
    "walking_backward",
    "walking_left",
    "walking_right",
    "turning_left",
    "turning_right",
    "sitting_down",
    "standing_up",
)
"""The eight of González et al., 2015."""

CYCLING, FOOT_TAPPING, LEG_SWINGING, CAR_RIDE = PASTIMES = ("cycling", "foot_tapping", "leg_swinging", "car_ride")
"""The legs or the whole body move, often in a rhythm, and yet nobody walks."""
