"""How good is the score in each group, whatever the threshold?"""
