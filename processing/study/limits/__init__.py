"""What else a plan must do: the limits of a study, and the inputs that give them."""
