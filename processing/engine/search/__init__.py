"""Looking for the best plan on samples of cascades."""
