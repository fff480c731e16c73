"""Patients whose group is not recorded: how many, how they are flagged, and what they could overturn."""
