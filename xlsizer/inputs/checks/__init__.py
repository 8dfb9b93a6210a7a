"""Stage 4, checks: every sum needs a reason. What the figures or the headings settle is said; the rest is asked."""
