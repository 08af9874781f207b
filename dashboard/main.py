"""What `panel serve dashboard` runs for each visitor."""

from .explorer import visit

# The page keeps its own address: Panel's Location stops at a link's first bad value.
visit().servable(title="ddcore: how far can a dark-matter limit move?", location=False)
