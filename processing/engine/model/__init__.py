"""What spreads: a species over territories, or a cascade over any network."""
