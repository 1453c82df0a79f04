"""What words, numerals, titles and publishers' codes mean."""
