"""Where each stride takes the body: length, speed, rise and turn, from a foot, a shank or the trunk."""
