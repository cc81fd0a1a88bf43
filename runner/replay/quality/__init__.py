"""What mixtures are made of, their exact qualities, and the specs on them."""
