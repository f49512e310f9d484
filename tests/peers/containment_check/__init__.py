"""Random pairs from the second circle, and the documents that judge a verdict on them."""
