"""Which remedy does the committee's aim favour, and who pays for it?"""
