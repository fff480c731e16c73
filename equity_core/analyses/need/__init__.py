"""Do groups with the same score have the same need?"""
