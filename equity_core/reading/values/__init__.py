"""What a column's cells mean: numbers, dates, codes or text, judged alike for every format."""
