"""What the options of a plan bring, and warnings about them."""
