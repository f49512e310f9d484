"""Random pairs from the second and third circles, and the documents that judge a verdict on them."""
