"""The panel in which plans are made, changed and carried forward."""
