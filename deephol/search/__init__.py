"""The search for a proof, given a policy. Start reading at proof_search.py."""
