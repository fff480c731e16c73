"""The rules of small-cell suppression that the analyses share."""
