"""How do the logistic models' terms differ?"""
