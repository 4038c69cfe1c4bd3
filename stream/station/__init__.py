"""`vagal station`: the beds of other monitors, rebuilt from what they publish."""
