"""Has a rate changed, for everyone or for one group against the rest?"""
