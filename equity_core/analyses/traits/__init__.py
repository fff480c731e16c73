"""Is there a gap along another trait?"""
