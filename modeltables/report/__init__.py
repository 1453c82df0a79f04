"""How a result is shown, on either front: headings, headline figures, decimals and bad rows."""
