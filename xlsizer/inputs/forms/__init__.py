"""Stage 5, forms: checked records become the Problem's items or history."""
