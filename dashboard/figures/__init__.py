"""Results as charts: plain data that the live page, HoloViews and Matplotlib all draw."""
