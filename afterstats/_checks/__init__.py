"""The checks of data that can be fitted as it stands, but may be wrong. `checklist` lists and runs them."""
