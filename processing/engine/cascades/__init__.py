"""Drawing random cascades, reducing them, and sweeping them to score and bound plans."""
