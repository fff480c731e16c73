"""Who else is missed?"""
