"""How early, and how often, does a timed score alert?"""
