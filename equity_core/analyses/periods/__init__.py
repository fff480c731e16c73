"""How do the rates move over time?"""
