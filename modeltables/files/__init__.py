"""Users' files to life tables, and back."""
