"""The page in the browser: a thin front on the public interface, with no arithmetic."""
