"""Tables that are slow to compute; `ddcore precompute` rebuilds them."""
