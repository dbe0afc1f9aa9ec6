"""What is measured about goals and premises, in training and in search alike."""
