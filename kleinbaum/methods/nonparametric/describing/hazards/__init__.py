"""The way from h(t) to S(t) and back."""
