"""What a plan covers and what the limits cost, with a species or without one."""
