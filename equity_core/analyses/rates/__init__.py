"""Is there a gap? Each arm's rates and verdicts, on which every other analysis builds."""
