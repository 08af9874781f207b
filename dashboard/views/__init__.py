"""Panel layouts and live Bokeh plots of a model. Nothing here does physics."""
