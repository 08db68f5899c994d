"""What callers get back: plans, their proofs, and the words for both."""
