"""Networks as compact arrays, and the generators that make them."""
