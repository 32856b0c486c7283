"""Speed, memory and quality at full size. `make bench` runs them all; `make bench ONLY=...` some."""
