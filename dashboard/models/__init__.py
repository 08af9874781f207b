"""The controls and the results that follow from them. Nothing here draws."""
