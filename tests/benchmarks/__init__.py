"""Speed, memory and quality at full size, run by `make bench`."""
