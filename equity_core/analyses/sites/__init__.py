"""Does the gap depend on the site?"""
