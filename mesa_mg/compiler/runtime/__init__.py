"""What translated classes run on. Every value is one word: a number, or an address."""
