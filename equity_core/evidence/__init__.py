"""What scores can and cannot show: rates, gaps, curves, odds ratios and explanations."""
