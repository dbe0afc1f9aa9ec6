"""What is measured about goals and premises, in training and in search alike.

A twin key is a hash that statements share if they are equal up to the names of their variables.
"""
