"""Why is a gap there: case mix, or a score that means different risks in different groups?"""
